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
//! Each `F_n` is expanded about the middle of a range and shortened by Chebyshev economisation, so
//! there is no exponential. Up to the cutoff, the error is at most the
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
    /// The terms in use. The other coefficients are 0.
    terms: usize,
}

impl Polynomial {
    /// Approximates `F_order(middle + half t)` within `tolerance`, with at least `least` terms, and
    /// multiplies by `factor`.
    fn boys(
        order: usize,
        [middle, half]: [f64; 2],
        (tolerance, least): (f64, usize),
        factor: f64,
    ) -> Self {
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
            power *= -half / (n + 1) as f64;
        }
        let (mut terms, mut error) = (TAYLOR_TERMS, 0.0);
        while terms > least {
            error += coefficients[terms - 1].abs() * 0.5f64.powi(terms as i32 - 2);
            if error > tolerance {
                break;
            }
            economise(&mut coefficients[..terms]);
            terms -= 1;
        }
        Self {
            coefficients: coefficients.map(|coefficient| coefficient * factor),
            terms,
        }
    }

    /// The coefficients, with the constant first.
    pub fn coefficients(&self) -> &[f64] {
        &self.coefficients[..self.terms]
    }

    pub fn at_one(&self, t: f64) -> f64 {
        (self.coefficients().iter().rev()).fold(0.0, |sum, coefficient| sum * t + coefficient)
    }

    #[inline(always)]
    pub fn at<S: Simd>(&self, simd: S, t: S::f64s) -> S::f64s {
        let (groups, _) =
            self.coefficients[..self.terms.next_multiple_of(CHAINS)].as_chunks::<CHAINS>();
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

/// Cancels the last coefficient with a multiple of the Chebyshev polynomial of that degree, which
/// changes the values on [-1, 1] by that coefficient over `2^(degree - 1)`.
fn economise(coefficients: &mut [f64]) {
    let degree = coefficients.len() - 1;
    let mut term = coefficients[degree];
    for step in 0..degree / 2 {
        let power = degree - 2 * step;
        term *= -((power * (power - 1)) as f64) / (4 * (step + 1) * (degree - step - 1)) as f64;
        coefficients[power - 2] -= term;
    }
    coefficients[degree] = 0.0;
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
        Self {
            parameters,
            range: parameters.range(),
            potential: parameters.fit(Smooth::Potential, [0.0, 1.0], CHAINS),
            field: parameters.fit(Smooth::Field, [0.0, 1.0], CHAINS),
        }
    }
}

/// One of the two smooth parts.
#[derive(Clone, Copy)]
pub(crate) enum Smooth {
    Potential,
    Field,
}

impl Parameters {
    fn range(&self) -> f64 {
        self.cutoff.min(NEGLIGIBLE / self.alpha)
    }

    /// A polynomial with at least `least` terms, 2 or more, for the `piece` of `(r / range)^2` that
    /// it maps to [-1, 1]. The field's error is bounded by the bare term at the piece's far end,
    /// and the potential's by that at the range, as the errors of bonded pairs would add up.
    pub fn fit(&self, part: Smooth, piece: [f64; 2], least: usize) -> Polynomial {
        let reach = self.alpha * self.range();
        let (order, weight, far) = match part {
            Smooth::Potential => (0, FRAC_2_SQRT_PI, reach),
            Smooth::Field => (1, 2.0 * FRAC_2_SQRT_PI, reach * piece[1].sqrt()),
        };
        let power = 2 * order as i32 + 1;
        let tolerance = (self.relative_tolerance / (weight * far.powi(power))).max(1e-17);
        let span = [piece[1] + piece[0], piece[1] - piece[0]].map(|sum| 0.5 * sum * reach * reach);
        Polynomial::boys(
            order,
            span,
            (tolerance, least),
            weight * self.alpha.powi(power),
        )
    }
}
