//! The screened pair interaction, as the bare one minus a polynomial in r^2.
//!
//! With the Boys functions `F_n(u) = integral over [0, 1] of t^2n exp(-u t^2)` and
//! `u = (alpha r)^2`:
//!
//! ```text
//! potential  erfc(alpha r) / r  = 1 / r   - 2 alpha   / sqrt(pi) F_0(u)
//! field / r                     = 1 / r^3 - 4 alpha^3 / sqrt(pi) F_1(u)
//! ```
//!
//! Each `F_n` is expanded about half the squared cutoff and shortened by Chebyshev economisation,
//! so there is no exponential and no table look-up. Up to the cutoff, the error is at most the
//! tolerance times the bare term, plus rounding of about `1e-15 alpha` in the potential and
//! `2e-15 alpha^2` in the field. This form is ours.

use fearless_simd::prelude::*;
use std::f64::consts::FRAC_2_SQRT_PI;

/// The value of `alpha r` past which potential and field are below 1e-17 of their scale.
const NEGLIGIBLE: f64 = 6.2;
/// Taylor terms before economisation. At the longest range the last is below 1e-40.
const TAYLOR_TERMS: usize = 112;
/// Independent Horner chains, which hide the latency of a multiply-add.
const CHAINS: usize = 4;

/// The interaction to approximate.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Parameters {
    pub alpha: f64,
    pub cutoff: f64,
    /// The error allowed in a pair's force and energy, as a share of the unscreened ones.
    pub relative_tolerance: f64,
}

/// A polynomial on [-1, 1].
pub(crate) struct Polynomial {
    coefficients: [f64; TAYLOR_TERMS],
    /// The terms in use, a multiple of [`CHAINS`].
    terms: usize,
}

impl Polynomial {
    /// Approximates `F_order(middle * (1 + t))` within `tolerance`, and multiplies by `factor`.
    fn boys(order: usize, middle: f64, tolerance: f64, factor: f64) -> Self {
        // The downward recurrence is stable, and forgets its starting value.
        let mut boys = [0.0; 2 * TAYLOR_TERMS];
        let gaussian = (-middle).exp();
        for n in (0..boys.len() - 1).rev() {
            boys[n] = (2.0 * middle * boys[n + 1] + gaussian) / (2 * n + 1) as f64;
        }
        let mut coefficients = [0.0; TAYLOR_TERMS];
        let mut power = 1.0;
        for (n, coefficient) in coefficients.iter_mut().enumerate() {
            *coefficient = boys[order + n] * power;
            power *= -middle / (n + 1) as f64;
        }
        let (mut terms, mut error) = (TAYLOR_TERMS, 0.0);
        while terms > CHAINS {
            let mut shorter = coefficients;
            for degree in (terms - CHAINS..terms).rev() {
                error += economise(&mut shorter[..=degree]);
            }
            if error > tolerance {
                break;
            }
            (coefficients, terms) = (shorter, terms - CHAINS);
        }
        Self {
            coefficients: coefficients.map(|coefficient| coefficient * factor),
            terms,
        }
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, t: S::f64s) -> S::f64s {
        let (groups, _) = self.coefficients[..self.terms].as_chunks::<CHAINS>();
        let square = t * t;
        let fourth = square * square;
        let mut chains = [S::f64s::splat(simd, 0.0); CHAINS];
        for group in groups.iter().rev() {
            for chain in 0..CHAINS {
                chains[chain] = chains[chain].mul_add(fourth, group[chain]);
            }
        }
        let high = chains[3].mul_add(t, chains[2]);
        high.mul_add(square, chains[1].mul_add(t, chains[0]))
    }
}

/// Cancels the last coefficient with a multiple of the Chebyshev polynomial of that degree, and
/// returns the largest change on [-1, 1].
fn economise(coefficients: &mut [f64]) -> f64 {
    let degree = coefficients.len() - 1;
    let mut term = coefficients[degree];
    let change = term.abs() * 0.5f64.powi(degree as i32 - 1);
    for step in 0..degree / 2 {
        let power = degree - 2 * step;
        term *= -((power * (power - 1)) as f64) / (4 * (step + 1) * (degree - step - 1)) as f64;
        coefficients[power - 2] -= term;
    }
    coefficients[degree] = 0.0;
    change
}

/// The smooth parts of potential and field / r, as functions of `t = 2 (r / range)^2 - 1`.
pub(crate) struct Kernel {
    pub parameters: Parameters,
    /// The cutoff, or less where the interaction vanishes before it.
    pub range: f64,
    pub potential: Polynomial,
    pub field: Polynomial,
}

impl Kernel {
    pub fn new(parameters: Parameters) -> Self {
        let alpha = parameters.alpha;
        let range = parameters.cutoff.min(NEGLIGIBLE / alpha);
        let reach = alpha * range;
        let middle = 0.5 * reach * reach;
        let fit = |order: usize, weight: f64| {
            let power = 2 * order as i32 + 1;
            let tolerance = parameters.relative_tolerance / (weight * reach.powi(power));
            let factor = weight * alpha.powi(power);
            Polynomial::boys(order, middle, tolerance.max(1e-17), factor)
        };
        Self {
            parameters,
            range,
            potential: fit(0, FRAC_2_SQRT_PI),
            field: fit(1, 2.0 * FRAC_2_SQRT_PI),
        }
    }
}
