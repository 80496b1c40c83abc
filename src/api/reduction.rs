//! How a parallel host combines the ranks. The library never links MPI.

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
    /// A description of the failure, which the solver returns as
    /// [`Error::Reduction`](crate::Error::Reduction).
    fn reduce(&mut self, values: &mut [f64], operation: Operation) -> Result<(), String>;
}
