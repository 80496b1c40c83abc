//! What callers pass in and get back: plain data, with its checks.

pub(crate) mod cell;
pub(crate) mod error;
pub(crate) mod exchange;
pub(crate) mod limits;
pub(crate) mod options;
pub(crate) mod outputs;
pub(crate) mod overrides;
pub(crate) mod reduction;
pub(crate) mod report;
pub(crate) mod system;
