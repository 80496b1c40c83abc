//! The error of the real-space cutoff, and the alpha that keeps it within its share.
//!
//! The estimate is the paper's for forces (section 2.3) with the crowding in place of a mean
//! density, plus terms of our own for single pairs and charged layers.

use super::budget::CUTOFF_SHARE;
use crate::api::options::Options;
use crate::survey::Survey;
use crate::survey::probes::pair_force;
use std::f64::consts::PI;

/// The values of (alpha cutoff)^2 on offer. Each rung halves the error. They are few, so that
/// alpha survives a restart, whose density profile differs a little.
const RUNG: f64 = 0.7;
const RUNGS: std::ops::RangeInclusive<u32> = 4..=64;

/// Alpha times the cutoff while no atom is charged. It suits an accuracy near 1e-6.
const UNCHARGED_PRODUCT: f64 = 3.5;
/// No source of error has a field smoother than this wave number, over alpha, in effect. The
/// tests hold gases, crystals and charged layers to it.
pub(super) const ERROR_WAVE_NUMBER: f64 = 0.5;

/// The RMS force error that keeps the accuracy of the forces, and that of the potentials if the
/// error's field has this wave number.
pub(super) fn force_accuracy(options: &Options, charge: f64, wave_number: f64) -> f64 {
    let potentials = options.potential_accuracy.filter(|_| charge > 0.0);
    let force = potentials.map(|accuracy| accuracy * charge * wave_number);
    options.accuracy.min(force.unwrap_or(f64::MAX))
}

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
    pub options: &'a Options,
    pub area: f64,
    pub clumping: f64,
}

impl Shell<'_> {
    /// The error of independent pairs, at prefactor 1: the force at the cutoff times the root of
    /// the effective number of neighbours just beyond it, crowding pi cutoff / alpha^2. A system of
    /// few atoms may have one pair more there than its density says.
    fn pair_error(&self, crowding: f64, alpha: f64, cutoff: f64) -> f64 {
        let census = self.survey.census;
        let one_pair = census.fourth_powers / census.squares * (2.0 / census.charged).sqrt();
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

    /// The most that the cutoff may err, at prefactor 1.
    fn allowance(&self, alpha: f64) -> f64 {
        let accuracy = force_accuracy(
            self.options,
            self.survey.census.typical_charge(),
            ERROR_WAVE_NUMBER * alpha,
        );
        CUTOFF_SHARE * accuracy / self.options.prefactor
    }

    fn suffices(&self, alpha: f64, cutoff: f64) -> bool {
        self.error(alpha, cutoff) <= self.allowance(alpha)
    }

    /// The least alpha that keeps the cutoff's share of the accuracy.
    pub fn alpha(&self, cutoff: f64) -> f64 {
        if self.survey.census.squares == 0.0 {
            // Charges may come later, and nothing is known of them.
            return UNCHARGED_PRODUCT / cutoff;
        }
        lowest_rung(|product| self.suffices(product / cutoff, cutoff)) / cutoff
    }

    /// The least cutoff that does, within the options' bounds.
    fn cutoff(&self, alpha: f64) -> f64 {
        let longest = self.options.max_cutoff;
        let needed = match longest.filter(|_| self.survey.census.squares == 0.0) {
            Some(longest) => longest,
            None => lowest_rung(|product| self.suffices(alpha, product / alpha)) / alpha,
        };
        needed.clamp(
            self.options.min_cutoff.unwrap_or(0.0),
            longest.unwrap_or(f64::MAX),
        )
    }

    /// Completes an alpha or a cutoff, or both, to a splitting.
    pub fn split(&self, (alpha, cutoff): (Option<f64>, Option<f64>)) -> Splitting {
        let alpha = alpha.unwrap_or_else(|| self.alpha(cutoff.unwrap_or_default()));
        Splitting {
            alpha,
            cutoff: cutoff.unwrap_or_else(|| self.cutoff(alpha)),
            clumping: self.clumping,
        }
    }

    /// The alpha that the charges would need in one plane. It ignores their profile.
    pub fn monolayer_alpha(&self, cutoff: f64) -> f64 {
        let crowding = self.survey.monolayer_crowding(self.area, cutoff);
        let suffices = |alpha| self.pair_error(crowding, alpha, cutoff) <= self.allowance(alpha);
        lowest_rung(|product| suffices(product / cutoff)) / cutoff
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
