//! From one accuracy to every parameter: the split, the error budget, the cost model and the plan.
//!
//! Nothing here communicates or reads a clock. It works from the survey, which all ranks share, so
//! they all choose alike.

pub(crate) mod batch;
pub(crate) mod budget;
pub(crate) mod cost;
pub(crate) mod cutoff;
pub(crate) mod errors;
pub(crate) mod plan;
pub(crate) mod request;
pub(crate) mod splitting;
