//! The collectives of a parallel host.

use crate::api::error::{Error, Result};
use crate::api::reduction::{Operation, Reduction};

/// The host's reduction, or nothing in a serial host.
pub(crate) struct Ranks(pub Option<Box<dyn Reduction>>);

impl Ranks {
    pub fn reduce(&mut self, values: &mut [f64], operation: Operation) -> Result<()> {
        let Some(reduction) = &mut self.0 else {
            return Ok(());
        };
        reduction.reduce(values, operation).map_err(|cause| {
            Error::Reduction(format!(
                "the reduction across ranks failed ({cause}); check the host's communicator"
            ))
        })
    }
}
