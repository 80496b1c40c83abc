//! Mathematics that knows nothing of charges.

pub(crate) mod hash;
pub(crate) mod screening;
pub mod soe;
pub(crate) mod spline;
pub(crate) mod window;
