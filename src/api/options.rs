//! What a caller asks of a solver.

use crate::api::error::{Result, require};
use crate::api::limits::{MAX_BATCH, MAX_THREADS};

/// Which Fourier modes a step sums.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Batch {
    /// The cheapest choice whose noise stays under [`Options::max_noise`]: a batch of at least
    /// 120 modes, or every mode.
    Auto,
    /// Every mode: deterministic SOEwald2D.
    All,
    /// This many random modes: RBSE2D.
    Size(usize),
}

/// How a random batch is drawn.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sampler {
    /// Without replacement, by each mode's force spread, with the smallest wave numbers exact.
    Stratified,
    /// The paper's Metropolis chain on the Gaussian weights. It is noisier.
    Metropolis,
}

/// The settings of a [`Solver`](crate::Solver). Any consistent units will do.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Options {
    /// The largest RMS force error, in force units. Sampling noise is not part of it.
    pub accuracy: f64,
    /// The Coulomb constant: two charges have the energy `prefactor * q1 * q2 / r`. Default 1.
    pub prefactor: f64,
    /// The cutoff of the real-space sum. Default: chosen for speed with [`Self::real_space`].
    /// Without that, give this or [`Self::alpha`].
    pub cutoff: Option<f64>,
    /// The Ewald splitting parameter. Default: chosen from the accuracy and the cutoff.
    pub alpha: Option<f64>,
    /// Default [`Batch::Auto`].
    pub batch: Batch,
    /// The largest RMS force noise that [`Batch::Auto`] may add. Default 0: sum every mode.
    pub max_noise: f64,
    /// Default [`Sampler::Stratified`].
    pub sampler: Sampler,
    /// With the step number, the seed fixes the batch. Default 1.
    pub seed: u64,
    /// The threads that work: the caller's, and the rest in a pool of the solver's own. Default 1.
    pub threads: usize,
    /// Includes the real-space sum, so that a step gives the whole Coulomb interaction. It needs
    /// every atom in one process. Default: the host sums `erfc(alpha r) / r` itself.
    pub real_space: bool,
    /// Accepts a system whose charges and walls do not add up to zero.
    pub allow_net_charge: bool,
    /// Carries on when the cutoff is too short for alpha to keep the accuracy, which
    /// [`Report::real_space_error`](crate::Report::real_space_error) then shows.
    pub allow_short_cutoff: bool,
    /// Adds to the per-atom buffers. Default: overwrites them. Totals are always overwritten.
    pub accumulate: bool,
}

impl Options {
    /// The defaults, with the given RMS force error.
    pub fn new(accuracy: f64) -> Self {
        Self {
            accuracy,
            prefactor: 1.0,
            cutoff: None,
            alpha: None,
            batch: Batch::Auto,
            max_noise: 0.0,
            sampler: Sampler::Stratified,
            seed: 1,
            threads: 1,
            real_space: false,
            allow_net_charge: false,
            allow_short_cutoff: false,
            accumulate: false,
        }
    }

    pub(crate) fn validate(&self) -> Result<()> {
        for (name, value) in [
            ("accuracy", Some(self.accuracy)),
            ("prefactor", Some(self.prefactor)),
            ("cutoff", self.cutoff),
            ("alpha", self.alpha),
        ] {
            let Some(value) = value else { continue };
            require!(
                (1e-60..=1e60).contains(&value),
                "{name} is {value:e}; give a positive number from 1e-60 to 1e60"
            );
        }
        require!(
            self.real_space || self.cutoff.is_some() || self.alpha.is_some(),
            "neither cutoff nor alpha is set; give the cutoff of your real-space sum, or ask for \
             the library's own (real_space)"
        );
        validate_max_noise(self.max_noise)?;
        if let Batch::Size(size) = self.batch {
            require!(
                (1..=MAX_BATCH).contains(&size),
                "the batch size is {size}; give 1 to {MAX_BATCH} modes, or sum all of them"
            );
        }
        require!(
            (1..=MAX_THREADS).contains(&self.threads),
            "threads is {}; give 1 to {MAX_THREADS}",
            self.threads
        );
        Ok(())
    }
}

pub(crate) fn validate_max_noise(max_noise: f64) -> Result<()> {
    require!(
        max_noise.is_finite() && max_noise >= 0.0,
        "max_noise is {max_noise}; give a finite RMS force, or 0 to sum every mode"
    );
    Ok(())
}
