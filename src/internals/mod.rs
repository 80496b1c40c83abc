//! For this project's tests and benchmarks. Nothing here is stable, and most of it gives up the
//! accuracy contract.

pub mod kernels;

use crate::{Error, Options, Reduction, Solver};

/// A way to evaluate the long-range sum.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Route {
    /// Direct projection onto nodes.
    Direct,
    /// FFT projection onto nodes. A random batch still uses direct projection.
    Fft,
    /// The paper's recursion over sorted particles.
    Particles,
}

/// Choices that the solver otherwise makes itself.
#[derive(Debug, Clone, Copy, Default)]
pub struct Overrides {
    /// The route.
    pub projection: Option<Route>,
    /// The number of terms in the sum of exponentials.
    pub exponentials: Option<usize>,
    /// The largest wave number.
    pub mode_cutoff: Option<f64>,
    /// Rules out single precision.
    pub double_precision: bool,
    /// The vector instructions.
    pub simd: Option<fearless_simd::Level>,
}

impl Overrides {
    pub(crate) fn fixes_the_error(&self) -> bool {
        self.exponentials.is_some() || self.mode_cutoff.is_some()
    }
}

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
