//! The recursion for the zero mode: the charges averaged into sheets.
//!
//! With lengths in units of 1 / alpha,
//!
//! ```text
//! G_0(z) = -2 pi / A (|z| + 2 / sqrt(pi) sum_l w_l exp(-s_l |z|) / s_l^2)
//! ```
//!
//! This is the paper's equation 3.21 with the linear part summed exactly, so the error is that of
//! the sum of exponentials at any distance.

use super::line::Line;
use crate::api::error::Result;
use crate::api::outputs::Totals;
use crate::math::soe::MAX_TERMS;
use crate::runtime::memory;
use num_complex::Complex64;
use std::f64::consts::{FRAC_2_SQRT_PI, TAU};

/// The zero mode along a line.
#[derive(Default)]
pub(crate) struct Sheets {
    /// The charge on each point.
    pub sources: Vec<f64>,
    /// The sums of G_0 and dG_0/dz over the sources.
    pub sums: Vec<[f64; 2]>,
    /// The same sums over the sources times their heights.
    raised: Vec<[f64; 2]>,
}

impl Sheets {
    /// Sizes the buffers and clears the sources.
    pub fn fit(&mut self, line: &Line) -> Result<()> {
        memory::reset(&mut self.sources, line.heights.len())?;
        memory::resize(&mut self.sums, line.heights.len())?;
        memory::resize(&mut self.raised, line.heights.len())
    }

    /// Fills the sums. In-plane strain only changes the area, so xx and yy equal the energy.
    pub fn solve(&mut self, line: &Line, area: f64) -> Totals {
        convolve(line, area, |point| self.sources[point], &mut self.sums);
        let (mut energy, mut normal) = (0.0, 0.0);
        for ((source, [value, slope]), height) in
            self.sources.iter().zip(&self.sums).zip(&line.heights)
        {
            energy += 0.5 * source * value;
            normal -= source * slope * height;
        }
        Totals {
            energy,
            virial: [energy, energy, normal, 0.0, 0.0, 0.0],
        }
    }

    /// Prepares [`Self::normal_field`], after [`Self::solve`].
    pub fn solve_raised(&mut self, line: &Line, area: f64) {
        convolve(
            line,
            area,
            |point| self.sources[point] * line.heights[point],
            &mut self.raised,
        );
    }

    /// The sum of -z dG_0/dz. Times q / 2, it is the zz virial of a charge at the point.
    pub fn normal_field(&self, line: &Line, point: usize) -> f64 {
        self.raised[point][1] - line.heights[point] * self.sums[point][1]
    }
}

fn convolve(line: &Line, area: f64, source: impl Fn(usize) -> f64, sums: &mut [[f64; 2]]) {
    let count = sums.len();
    let scale = -TAU / area;
    let factors: [Complex64; MAX_TERMS] = std::array::from_fn(|index| {
        let term = line.soe.terms.get(index);
        term.map_or(Complex64::ZERO, |term| {
            FRAC_2_SQRT_PI * term.weight / term.rate
        })
    });
    let inverses: [Complex64; MAX_TERMS] = std::array::from_fn(|index| {
        line.soe
            .terms
            .get(index)
            .map_or(Complex64::ZERO, |term| factors[index] / term.rate)
    });
    let own: f64 = inverses.iter().map(|inverse| inverse.re).sum();
    for (point, sum) in sums.iter_mut().enumerate() {
        *sum = [scale * own * source(point), 0.0];
    }
    for rising in [true, false] {
        let (mut charge, mut moment) = (0.0, 0.0);
        let mut states = [Complex64::ZERO; MAX_TERMS];
        for visited in 0..count {
            let point = if rising { visited } else { count - 1 - visited };
            let step = point + usize::from(!rising);
            moment += charge * line.gaps[line.steps[step] as usize];
            let (mut value, mut slope) = (moment, charge);
            let own = source(point);
            for (index, state) in states[..line.soe.terms.len()].iter_mut().enumerate() {
                *state *= line.decays(index)[step];
                value += (inverses[index] * *state).re;
                slope -= (factors[index] * *state).re;
                *state += own;
            }
            charge += own;
            sums[point][0] += scale * value;
            sums[point][1] += scale * if rising { slope } else { -slope };
        }
    }
}
