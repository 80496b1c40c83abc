//! Sums of exponentials that approximate the Gaussian.
//!
//! `exp(-x^2) ~ sum_l w_l exp(-s_l |x|)`, the paper's equation 3.5, turns a sum over pairs along z
//! into a forward and a backward recursion. The rates come in conjugate pairs with `Re s > 0`. None
//! is real, so the factor `1 / (alpha^2 s^2 - k^2)` of the mode kernel has no pole at a real wave
//! number. Each sum has the Gaussian's integral, `2 / sqrt(pi) sum_l w_l / s_l = 1`, so the error
//! of the zero mode does not grow with distance. `scripts/generate_exponentials.py` writes the
//! tables.

mod tables;

use num_complex::Complex64;
pub use tables::LADDER;

/// The conjugate pairs of the longest sum.
pub(crate) const MAX_TERMS: usize = 8;

/// A conjugate pair of exponentials, which adds `Re[weight exp(-rate |x|)]` to the sum.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Term {
    /// Twice the weight of either member of the pair.
    pub weight: Complex64,
    /// The rate of the member with a positive imaginary part.
    pub rate: Complex64,
}

impl Term {
    const fn new(weight: [f64; 2], rate: [f64; 2]) -> Self {
        Self {
            weight: Complex64::new(weight[0], weight[1]),
            rate: Complex64::new(rate[0], rate[1]),
        }
    }
}

/// One approximation of `exp(-x^2)`.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Soe {
    /// One term for each conjugate pair.
    pub terms: &'static [Term],
    /// A bound on the absolute error at any x, rounding in [`Self::evaluate`] included.
    pub error: f64,
}

impl Soe {
    /// The number of exponentials, the paper's M.
    pub fn size(&self) -> usize {
        2 * self.terms.len()
    }

    /// The approximation of `exp(-x^2)`.
    pub fn evaluate(&self, x: f64) -> f64 {
        self.terms
            .iter()
            .map(|term| (term.weight * (-term.rate * x.abs()).exp()).re)
            .sum()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::FRAC_2_SQRT_PI;

    /// The largest error on a grid from 0 to 40 that is densest at 0, where the error swings
    /// fastest.
    fn measured_error(soe: &Soe) -> f64 {
        (0..=100_000)
            .map(|index| 40.0 * (f64::from(index) * 1e-5).powi(3))
            .map(|x| (soe.evaluate(x) - (-x * x).exp()).abs())
            .fold(0.0, f64::max)
    }

    #[test]
    fn stated_errors_are_tight_bounds() {
        for soe in &LADDER {
            let ratio = measured_error(soe) / soe.error;
            assert!((0.3..=1.0).contains(&ratio), "{}: {ratio}", soe.size());
        }
    }

    #[test]
    fn ladder_ascends_and_beats_the_published_tables() {
        assert_eq!(LADDER.map(|soe| soe.size()), [4, 6, 8, 10, 12, 14, 16]);
        assert!(LADDER.is_sorted_by(|coarse, fine| fine.error < coarse.error));
        for (rung, published) in [(0, 5e-4), (2, 1e-7), (6, 8e-14)] {
            assert!(LADDER[rung].error <= published, "rung {rung}");
        }
    }

    #[test]
    fn integral_is_the_gaussians() {
        for soe in &LADDER {
            let parts = soe.terms.iter().map(|term| term.weight / term.rate);
            let integral: f64 = parts.clone().map(|part| part.re).sum();
            let rounding = f64::EPSILON * parts.map(Complex64::norm).sum::<f64>();
            let excess = FRAC_2_SQRT_PI * integral - 1.0;
            assert!(excess.abs() <= rounding, "{}: {excess:e}", soe.size());
        }
    }

    #[test]
    fn rates_decay_and_stay_off_the_real_axis() {
        for term in LADDER.iter().flat_map(|soe| soe.terms) {
            assert!(term.rate.re > 1.0 && term.rate.im > 0.25, "{term:?}");
        }
    }

    /// The Gaussian is even, so its slope at 0 vanishes. A sum in |x| has a kink there instead, of
    /// `2 sum_l w_l s_l`, which is a jump in the force between two charges at one height.
    #[test]
    fn the_kink_at_zero_shrinks_with_the_error() {
        for soe in &LADDER {
            let slope: f64 = soe
                .terms
                .iter()
                .map(|term| (term.weight * term.rate).re)
                .sum();
            // Markov's inequality bounds the slope of an error that swings M times.
            let bound = 8.0 * (soe.size() as f64).powi(2) * soe.error;
            assert!(slope.abs() <= bound, "{}: {slope:e}", soe.size());
        }
    }
}
