//! From one accuracy to every parameter.
//!
//! The independent errors add in quadrature. Each has a share of the accuracy, and the shares leave
//! room for what the estimates cannot see. The real-space cutoff gets 0.22 to 0.45, and the
//! long-range parts together about 0.45.

pub(crate) mod cost;
pub(crate) mod errors;
pub(crate) mod plan;
pub(crate) mod splitting;
