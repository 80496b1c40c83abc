//! How a parallel host combines the ranks. The library never links MPI.

use crate::error::{Error, Result};

/// The way values are combined across ranks.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Operation {
    /// The sum, like `MPI_SUM`.
    Sum,
    /// The maximum, like `MPI_MAX`.
    Max,
}

/// An in-place all-reduce. It is called on the thread that called the solver.
pub trait Reduction: Send {
    /// Combines `values` element by element over all ranks and leaves the same bits on each.
    ///
    /// # Errors
    /// A description of the failure, which the solver returns as [`Error::Reduction`].
    fn reduce(
        &mut self,
        values: &mut [f64],
        operation: Operation,
    ) -> std::result::Result<(), String>;
}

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
