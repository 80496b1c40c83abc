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
    /// The largest RMS force error over the charged atoms, in force units. Sampling noise is not
    /// part of it.
    pub accuracy: f64,
    /// The largest RMS error of the potentials, in their units. Default: only forces are held to
    /// an accuracy, which says little of the potentials of weak charges.
    pub potential_accuracy: Option<f64>,
    /// The Coulomb constant: two charges have the energy `prefactor * q1 * q2 / r`. Default 1.
    pub prefactor: f64,
    /// The cutoff of the real-space sum. Default: chosen for speed with [`Self::real_space`].
    /// Without that, give this, [`Self::max_cutoff`] or [`Self::alpha`].
    pub cutoff: Option<f64>,
    /// The longest cutoff that the solver may choose. Without [`Self::real_space`] it also says
    /// that the host sums its pairs with the library's pair engine, whose cost and error then
    /// count.
    pub max_cutoff: Option<f64>,
    /// The shortest cutoff that the solver may choose.
    pub min_cutoff: Option<f64>,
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
    /// The threads that work: the caller's, and the rest in a pool of the library's. Default 1.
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
            potential_accuracy: None,
            cutoff: None,
            max_cutoff: None,
            min_cutoff: None,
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

    /// Whether the library's pair engine sums real space, inside the solver or for the host.
    pub(crate) fn uses_pair_engine(&self) -> bool {
        self.real_space || self.max_cutoff.is_some()
    }

    /// What all ranks must have in common: everything but the threads, which change no result.
    pub(crate) fn shared(&self) -> (u64, [f64; 14]) {
        // No `..`, so that a new option cannot be forgotten here.
        let Self {
            accuracy,
            potential_accuracy,
            prefactor,
            cutoff,
            max_cutoff,
            min_cutoff,
            alpha,
            batch,
            max_noise,
            sampler,
            seed,
            threads: _,
            real_space,
            allow_net_charge,
            allow_short_cutoff,
            accumulate,
        } = *self;
        let batch = match batch {
            Batch::Auto => 0.0,
            Batch::All => -1.0,
            Batch::Size(size) => size as f64,
        };
        let given = |value: Option<f64>| value.unwrap_or(0.0);
        let numbers = [
            accuracy,
            given(potential_accuracy),
            prefactor,
            given(cutoff),
            given(max_cutoff),
            given(min_cutoff),
            given(alpha),
            batch,
            max_noise,
            (sampler == Sampler::Metropolis).into(),
            real_space.into(),
            allow_net_charge.into(),
            allow_short_cutoff.into(),
            accumulate.into(),
        ];
        (seed, numbers)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        for (name, value) in [
            ("accuracy", Some(self.accuracy)),
            ("prefactor", Some(self.prefactor)),
            ("cutoff", self.cutoff),
            ("alpha", self.alpha),
            ("potential_accuracy", self.potential_accuracy),
            ("max_cutoff", self.max_cutoff),
            ("min_cutoff", self.min_cutoff),
        ] {
            let Some(value) = value else { continue };
            require!(
                (1e-60..=1e60).contains(&value),
                "{name} is {value:e}; give a positive number from 1e-60 to 1e60"
            );
        }
        require!(
            self.uses_pair_engine() || self.cutoff.is_some() || self.alpha.is_some(),
            "neither cutoff nor alpha is set; give the cutoff of your real-space sum, or ask for \
             the library's own (real_space)"
        );
        let cutoffs = [self.min_cutoff, self.cutoff, self.max_cutoff];
        require!(
            cutoffs.iter().flatten().is_sorted(),
            "min_cutoff, cutoff and max_cutoff are {cutoffs:?}; give them in rising order"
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
