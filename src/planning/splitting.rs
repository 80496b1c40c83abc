//! The error of the real-space cutoff, and the alpha that keeps it within its share.

use crate::survey::Survey;
use crate::survey::probes::pair_force;
use std::f64::consts::PI;

/// The most that the real-space cutoff may take of the accuracy, when the solver chooses.
pub(crate) const SHARE: f64 = 0.45;

/// The values of (alpha cutoff)^2 on offer. Each rung halves the error. They are few, so that
/// alpha survives a restart, whose density profile differs a little.
const RUNG: f64 = 0.7;
const RUNGS: std::ops::RangeInclusive<u32> = 4..=64;

/// The Ewald splitting.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Splitting {
    pub alpha: f64,
    /// Where the host gave only alpha, the cutoff that would keep the accuracy.
    pub cutoff: f64,
    /// How much more crowded the probes found the atoms than the histogram says.
    pub clumping: f64,
}

/// What the error of a cutoff depends on.
#[derive(Clone, Copy)]
pub(crate) struct Shell<'a> {
    pub survey: &'a Survey,
    pub area: f64,
    pub clumping: f64,
}

impl Shell<'_> {
    /// The error of independent pairs, at prefactor 1: the force at the cutoff times the root of
    /// the effective number of neighbours just beyond it, crowding pi cutoff / alpha^2. A system of
    /// few atoms may have one pair more there than its density says.
    fn pair_error(&self, crowding: f64, alpha: f64, cutoff: f64) -> f64 {
        let census = self.survey.census;
        let one_pair = census.fourth_powers / census.squares * (2.0 / census.atoms).sqrt();
        pair_force(alpha, cutoff) * ((crowding * PI * cutoff).sqrt() / alpha + one_pair)
    }

    /// The RMS force error at prefactor 1.
    pub fn error(&self, alpha: f64, cutoff: f64) -> f64 {
        if self.survey.census.squares == 0.0 {
            return 0.0;
        }
        let pairs = self.pair_error(self.survey.crowding(self.area, cutoff), alpha, cutoff);
        let layers = self.survey.layer_error_squared(self.area, alpha, cutoff);
        (self.clumping * (pairs * pairs + layers)).sqrt()
    }

    /// The least alpha that keeps the share of `accuracy`, at prefactor 1.
    pub fn alpha(&self, cutoff: f64, accuracy: f64) -> f64 {
        if self.survey.census.squares == 0.0 {
            // Charges may come later, and nothing is known of them.
            return 3.5 / cutoff;
        }
        lowest_rung(|product| self.error(product / cutoff, cutoff) <= SHARE * accuracy) / cutoff
    }

    pub fn cutoff(&self, alpha: f64, accuracy: f64) -> f64 {
        lowest_rung(|product| self.error(alpha, product / alpha) <= SHARE * accuracy) / alpha
    }

    /// The alpha that the charges would need in one plane. It ignores their profile.
    pub fn monolayer_alpha(&self, cutoff: f64, accuracy: f64) -> f64 {
        let crowding = self.survey.monolayer_crowding(self.area, cutoff);
        lowest_rung(|product| {
            self.pair_error(crowding, product / cutoff, cutoff) <= SHARE * accuracy
        }) / cutoff
    }
}

/// The least alpha times cutoff that is `enough`, by bisection.
fn lowest_rung(enough: impl Fn(f64) -> bool) -> f64 {
    let product = |rung: u32| (RUNG * f64::from(rung)).sqrt();
    let (mut low, mut high) = (*RUNGS.start(), *RUNGS.end());
    while low < high {
        let middle = (low + high) / 2;
        if enough(product(middle)) {
            high = middle
        } else {
            low = middle + 1
        }
    }
    product(low)
}
