//! The paper's forward and backward recursion (equations 3.19 and 3.26), for eight modes at a time.
//!
//! With lengths in units of 1 / alpha, g = 4 sqrt(pi) exp(-k^2 / 4) / A, and the sum of
//! exponentials exp(-z^2) ~ sum_l w_l exp(-s_l |z|), the kernel of mode k is
//!
//! ```text
//! G(z) = g sum_l w_l (s_l exp(-k |z|) / k - exp(-s_l |z|)) / (s_l^2 - k^2)
//! ```
//!
//! Each exponential is summed over the points by one pass up and one down. Every factor has a
//! modulus under 1, so any height is stable. The error is that of the sum of exponentials,
//! uniformly in z. The rates are complex, so no denominator vanishes for any k > 0.

use super::line::Line;
use crate::api::cell::Cell;
use crate::api::error::Result;
use crate::math::soe::MAX_TERMS;
use crate::runtime::memory;
use crate::runtime::simd::{Lanes, exp};
use fearless_simd::{f64x8, prelude::*};
use fearless_simd_macros::simd;
use num_complex::Complex64;
use std::f64::consts::PI;

/// The real and imaginary parts of eight modes' amplitudes at one point.
pub(crate) type Amplitudes = [Lanes; 2];

/// The sums of a kernel over the sources, at each point.
#[derive(Default)]
pub(crate) struct Sums {
    /// Of G.
    pub value: Vec<Amplitudes>,
    /// Of dG/dz.
    pub slope: Vec<Amplitudes>,
    /// Of E = g exp(-z^2) / 2, which gives k dG/dk = z dG/dz - G - E.
    pub gaussian: Vec<Amplitudes>,
    /// exp(-k gap) for each gap.
    decays: Vec<Lanes>,
}

impl Sums {
    pub fn fit(&mut self, line: &Line) -> Result<()> {
        for sums in [&mut self.value, &mut self.slope, &mut self.gaussian] {
            memory::resize(sums, line.heights.len())?;
        }
        memory::resize(&mut self.decays, line.gaps.len())
    }
}

/// The eight modes of a tile in the current cell.
#[derive(Clone, Copy)]
pub(crate) struct Waves<S: Simd> {
    pub vector: [f64x8<S>; 2],
    pub squared: f64x8<S>,
    /// Twice g, as a mode stands for k and -k, times the mode's weight.
    pub strength: f64x8<S>,
}

/// The cell in units of `1 / alpha`.
#[derive(Clone, Copy)]
pub(crate) struct Lattice {
    pub reciprocal: [[f64; 2]; 2],
    pub area: f64,
}

impl Lattice {
    pub fn new(cell: &Cell, alpha: f64) -> Self {
        Self {
            reciprocal: cell.reciprocal().map(|row| row.map(|entry| entry / alpha)),
            area: cell.area() * alpha * alpha,
        }
    }

    #[inline(always)]
    pub fn waves<S: Simd>(&self, simd: S, tile: &crate::sampling::Tile) -> Waves<S> {
        let (first, second) = (tile.indices[0].load(simd), tile.indices[1].load(simd));
        let x = first * self.reciprocal[0][0] + second * self.reciprocal[1][0];
        let y = first * self.reciprocal[0][1] + second * self.reciprocal[1][1];
        let squared = x * x + y * y;
        let strength =
            tile.weights.load(simd) * exp(simd, squared * -0.25) * (8.0 * PI.sqrt() / self.area);
        Waves {
            vector: [x, y],
            squared,
            strength,
        }
    }
}

/// A complex factor for each mode.
#[derive(Clone, Copy)]
struct Factor<S: Simd>(f64x8<S>, f64x8<S>);

impl<S: Simd> Factor<S> {
    #[inline(always)]
    fn times(self, other: Complex64) -> Self {
        Self(
            self.0 * other.re - self.1 * other.im,
            self.0 * other.im + self.1 * other.re,
        )
    }

    /// Adds the real part of the product with `state` to `sum`.
    #[inline(always)]
    fn add_product(self, simd: S, state: Self, sum: &mut Lanes) {
        sum.store(
            self.0
                .mul_add(state.0, (-self.1).mul_add(state.1, sum.load(simd))),
        );
    }
}

/// Fills `sums.value` and, if `FULL`, the slope and the Gaussian sums.
#[simd]
pub(crate) fn convolve<S: Simd, const FULL: bool>(
    simd: S,
    line: &Line,
    waves: &Waves<S>,
    sources: &[Amplitudes],
    sums: &mut Sums,
) {
    let mut inverses = [Factor(waves.squared, waves.squared); MAX_TERMS];
    let mut far = f64x8::splat(simd, 0.0);
    for (term, inverse) in line.soe.terms.iter().zip(&mut inverses) {
        let square = term.rate * term.rate;
        let real = -waves.squared + square.re;
        let scale = waves.strength / real.mul_add(real, square.im * square.im);
        *inverse = Factor(real * scale, scale * -square.im).times(term.weight);
        far += inverse.times(term.rate).0;
    }
    sweep_wave::<S, FULL>(simd, line, waves.squared.sqrt(), far, sources, sums);
    for (index, (term, inverse)) in line.soe.terms.iter().zip(&inverses).enumerate() {
        let half = waves.strength * 0.5;
        let factors = [
            Factor(-inverse.0, -inverse.1),
            inverse.times(term.rate),
            Factor(half * term.weight.re, half * term.weight.im),
        ];
        sweep_term::<S, FULL>(simd, line.decays(index), factors, sources, sums);
    }
}

/// Starts the sums with the term `far exp(-k |z|) / k`.
#[inline(always)]
fn sweep_wave<S: Simd, const FULL: bool>(
    simd: S,
    line: &Line,
    wave_number: f64x8<S>,
    far: f64x8<S>,
    sources: &[Amplitudes],
    sums: &mut Sums,
) {
    for (decay, &gap) in sums.decays.iter_mut().zip(&line.gaps) {
        decay.store(exp(simd, wave_number * -gap));
    }
    let count = sources.len();
    let (values, slopes) = (&mut sums.value[..count], &mut sums.slope[..count]);
    let factor = far / wave_number;
    let mut states = [f64x8::splat(simd, 0.0); 2];
    for point in 0..count {
        let decay = sums.decays[line.steps[point] as usize].load(simd);
        for (part, state) in states.iter_mut().enumerate() {
            *state = state.mul_add(decay, sources[point][part].load(simd));
            values[point][part].store(*state);
        }
    }
    states = [f64x8::splat(simd, 0.0); 2];
    for point in (0..count).rev() {
        let decay = sums.decays[line.steps[point] as usize].load(simd);
        for (part, state) in states.iter_mut().enumerate() {
            let below = values[point][part].load(simd);
            values[point][part].store((below + *state) * factor);
            if FULL {
                slopes[point][part].store((*state - below) * far);
            }
            *state = (*state + sources[point][part].load(simd)) * decay;
        }
    }
    if FULL {
        sums.gaussian.fill(Amplitudes::default());
    }
}

/// Adds one conjugate pair of exponentials. `factors` belong to the value, to the slope due to the
/// points below, and to the Gaussian. The passes up and down share a loop, to hide latency.
#[inline(always)]
fn sweep_term<S: Simd, const FULL: bool>(
    simd: S,
    decays: &[Complex64],
    factors: [Factor<S>; 3],
    sources: &[Amplitudes],
    sums: &mut Sums,
) {
    let count = sources.len();
    let decays = &decays[..=count];
    let (values, slopes) = (&mut sums.value[..count], &mut sums.slope[..count]);
    let gaussians = &mut sums.gaussian[..count];
    let zero = f64x8::splat(simd, 0.0);
    let (mut rising, mut falling) = ([Factor(zero, zero); 2], [Factor(zero, zero); 2]);
    let from_above = Factor(-factors[1].0, -factors[1].1);
    for (up, down) in (0..count).zip((0..count).rev()) {
        for part in 0..2 {
            // The pass up includes a point's own source, and the pass down does not.
            let (state, decay) = (rising[part], decays[up]);
            let below = Factor(
                state.0.mul_add(
                    decay.re,
                    (-state.1).mul_add(decay.im, sources[up][part].load(simd)),
                ),
                state.0.mul_add(decay.im, state.1 * decay.re),
            );
            let (state, decay) = (falling[part], decays[down + 1]);
            let above = Factor(
                state.0.mul_sub(decay.re, state.1 * decay.im),
                state.0.mul_add(decay.im, state.1 * decay.re),
            );
            rising[part] = below;
            falling[part] = Factor(above.0 + sources[down][part].load(simd), above.1);
            factors[0].add_product(simd, below, &mut values[up][part]);
            factors[0].add_product(simd, above, &mut values[down][part]);
            if FULL {
                factors[1].add_product(simd, below, &mut slopes[up][part]);
                from_above.add_product(simd, above, &mut slopes[down][part]);
                factors[2].add_product(simd, below, &mut gaussians[up][part]);
                factors[2].add_product(simd, above, &mut gaussians[down][part]);
            }
        }
    }
}
