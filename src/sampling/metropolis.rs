//! The paper's sampler (equation 4.4 and appendix G): a Metropolis chain on
//! h(k) = exp(-k^2 / 4 alpha^2) / H over all k != 0.
//!
//! Proposals are rounded normal variates and do not depend on the state. The chain starts afresh
//! on each step, so that a batch depends on the seed and the step alone.

use super::disc::{Disc, Shape};
use super::{Run, Runs};
use rand::RngExt;
use rand_pcg::Pcg64;
use std::f64::consts::{FRAC_1_SQRT_2, PI, SQRT_2, TAU};

/// Steps that are thrown away. The distance to h falls by a constant factor with each: about 100
/// in a wide rectangular cell, and at least 1.3 where the cell holds only a few modes.
const BURN_IN: usize = 96;
/// The least spread of a proposed index. It keeps proposals off the zero mode in a narrow cell.
const LEAST_DEVIATION: f64 = 0.6;
/// From this edge on, the cell's own term is all of Poisson's sum for H.
const WIDE_CELL: f64 = 9.0;
/// Beyond this wave number h is under rounding.
const LARGEST_WAVE_NUMBER: f64 = 13.0;

/// The chain for one cell shape, with lengths in units of `1 / alpha`.
pub(crate) struct Chain {
    pub shape: Shape,
    deviations: [f64; 2],
    normalisation: f64,
}

impl Chain {
    pub fn new(shape: Shape) -> Self {
        let deviations = shape
            .lengths
            .map(|length| (SQRT_2 * length / TAU).max(LEAST_DEVIATION));
        let mut chain = Self {
            shape,
            deviations,
            normalisation: shape.area() / PI - 1.0,
        };
        // Poisson's formula gives H = A / pi sum_R exp(-R^2) - 1: equation 4.5, corrected.
        if shape.lengths[0].min(shape.lengths[1]) < WIDE_CELL {
            let disc = Disc {
                shape,
                radius: LARGEST_WAVE_NUMBER,
            };
            let half: f64 = disc.run_starts(1).map(|mode| chain.target(mode)).sum();
            chain.normalisation = 2.0 * half;
        }
        chain
    }

    fn target(&self, mode: [i32; 2]) -> f64 {
        libm::exp(-0.25 * self.shape.wave_number_squared(mode.map(f64::from)))
    }

    /// A proposal other than the zero mode, with h / q up to a constant.
    fn propose(&self, random: &mut Pcg64) -> ([i32; 2], f64) {
        loop {
            let radius = (-2.0 * libm::log(1.0 - random.random::<f64>())).sqrt();
            let normal = libm::sincos(TAU * random.random::<f64>());
            let [first, second] = self.deviations;
            let mode = [first * normal.0, second * normal.1].map(|x| (radius * x).round() as i32);
            let probability = |axis: usize| {
                let scale = FRAC_1_SQRT_2 / self.deviations[axis];
                let distance = f64::from(mode[axis].abs());
                libm::erfc((distance - 0.5) * scale) - libm::erfc((distance + 0.5) * scale)
            };
            if mode != [0, 0] {
                return (mode, self.target(mode) / (probability(0) * probability(1)));
            }
        }
    }

    /// Draws `size` modes, with repeats.
    pub fn draw(&self, size: usize, random: &mut Pcg64, batch: &mut Runs) {
        batch.length = 1;
        batch.list.clear();
        let mut state = self.propose(random);
        for step in 0..BURN_IN + size {
            let proposal = self.propose(random);
            if random.random::<f64>() * state.1 < proposal.1 {
                state = proposal;
            }
            if step >= BURN_IN {
                // A listed mode counts for k and -k, hence the half.
                let weight = 0.5 * self.normalisation / (size as f64 * self.target(state.0));
                // In a very narrow cell the chain may not have left a mode whose h underflows.
                let weight = if weight.is_finite() { weight } else { 0.0 };
                // The two halves of the chain have one mean, so their difference is pure noise.
                let first_half = 2 * (step - BURN_IN) < size;
                let noise_weight = if first_half { weight } else { -weight };
                batch.list.push(Run {
                    first: state.0,
                    weight,
                    noise_weight,
                });
            }
        }
    }
}
