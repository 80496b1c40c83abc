//! For this project's tests and benchmarks. Nothing here is stable, and most of it gives up the
//! accuracy contract.

pub mod kernels;

pub use crate::api::overrides::{Overrides, Route};
use crate::{Error, Options, Reduction, Solver};

/// A solver with some of its choices made for it.
///
/// # Errors
/// As [`Solver::new`].
pub fn solver_with(
    options: Options,
    overrides: Overrides,
    reduction: Option<Box<dyn Reduction>>,
) -> Result<Solver, Error> {
    Solver::build(options, overrides, reduction)
}

/// The modes and weights of the latest step's batch, or nothing if it summed every mode.
pub fn batch_of(solver: &Solver) -> Vec<([i32; 2], f64)> {
    let batch = solver.batch().into_iter().flat_map(|batch| batch.iter());
    batch.map(|(mode, run)| (mode, run.weight)).collect()
}
