//! The potential of one charge and its periodic images, at a cost that is the same in any cell.
//!
//! The lattice sum K of erf(alpha r) / r has more modes the wider the cell is. So we split it once
//! more (this is ours), at a beta that suits the cell and not the cutoff:
//!
//! ```text
//! K(rho, z) = sum_images [erf(alpha r) - erf(beta r)] / r + sum_k G_k(z) cos(k . rho) + G_0(z)
//! ```
//!
//! with the G of `docs/method.md` taken at beta. That leaves about 3 images and 140 modes, whose
//! radial functions are tabulated. The error is under 1e-13 of alpha + |K|, at any distance.

use super::table::Table;
use crate::api::cell::{Cell, dot};
use crate::api::error::Result;
use crate::runtime::memory;
use crate::sampling::disc::{Disc, Shape};
use std::f64::consts::{FRAC_2_SQRT_PI, PI, TAU};

/// Both sums end where the argument of their erfc reaches this, and erfc is 7e-15.
const DEPTH: f64 = 5.5;
/// A mode has decayed as far where k |z| reaches this.
const DECAY: f64 = 32.0;
/// The modes are padded to a multiple of this, which fills the widest vector.
pub(super) const LANES: usize = 8;

pub(super) struct Kernel {
    pub cell: Cell,
    /// The half-plane wave vectors. The zero mode comes first, and also fills the padding.
    pub waves: Vec<[f64; 2]>,
    /// For each wave 2 G_k(|z|), and G_0 less its linear part.
    profiles: Table,
    /// The height beyond which the profiles vanish.
    height: f64,
    /// The lattice vectors that may bring a displacement in the central cell within the cutoff.
    images: Vec<[f64; 2]>,
    cutoff: f64,
    /// The term of an image, without the 1 / r of a whole kernel.
    radial: Table,
    pub whole: bool,
}

/// erf(sharpness r) / r, for r > 0.
fn smoothed(sharpness: f64, r: f64) -> f64 {
    libm::erf(sharpness * r) / r
}

/// The area times 2 G_k(z), or times G_0(z) + 2 pi z / area, for z >= 0.
fn profile(beta: f64, k: f64, z: f64) -> f64 {
    let depth = beta * z;
    if k == 0.0 {
        let gaussian = 0.5 * FRAC_2_SQRT_PI * libm::exp(-depth * depth);
        return TAU * (z * libm::erfc(depth) - gaussian / beta);
    }
    let middle = 0.5 * k / beta;
    // Where the first term is dropped it is under exp(-DEPTH^2), and exp(k z) might overflow.
    let rising = if depth < DEPTH {
        libm::exp(k * z) * libm::erfc(middle + depth)
    } else {
        0.0
    };
    2.0 * PI / k * (rising + libm::exp(-k * z) * libm::erfc(middle - depth))
}

fn combine(basis: [[f64; 2]; 2], factors: [f64; 2]) -> [f64; 2] {
    [0, 1].map(|axis| factors[0] * basis[0][axis] + factors[1] * basis[1][axis])
}

fn waves_within(cell: &Cell, radius: f64) -> Result<Vec<[f64; 2]>> {
    let disc = Disc {
        shape: Shape::of(cell),
        radius,
    };
    disc.check_limit()?;
    let mut waves = Vec::new();
    memory::reserve(&mut waves, disc.modes() + LANES)?;
    waves.push([0.0; 2]);
    for chord in disc.chords(1) {
        let modes = (0..chord.count as i32).map(|step| [chord.outer, chord.first + step]);
        waves.extend(modes.map(|mode| combine(cell.reciprocal(), mode.map(f64::from))));
    }
    Ok(waves)
}

fn images_within(cell: &Cell, cutoff: f64) -> Vec<[f64; 2]> {
    let [first, second] = cell.widths().map(|width| (cutoff / width + 0.5) as i32);
    let indices = (-first..=first).flat_map(|m| (-second..=second).map(move |n| [m, n]));
    indices
        .map(|index| combine(cell.vectors, index.map(f64::from)))
        .collect()
}

impl Kernel {
    /// The kernel for heights that differ by at most `span`, in a reduced cell. Without alpha it is
    /// the whole lattice sum of 1 / r.
    pub fn new(cell: Cell, alpha: Option<f64>, span: f64) -> Result<Self> {
        // Images and modes cost about the same with a cutoff of one edge.
        let beta = DEPTH / cell.area().sqrt();
        let (beta, cutoff) = match alpha {
            Some(alpha) if alpha <= beta => (alpha, 0.0),
            _ => (beta, DEPTH / beta),
        };
        let mut waves = waves_within(&cell, 2.0 * beta * DEPTH)?;
        let numbers: Vec<f64> = waves.iter().map(|&wave| dot(wave, wave).sqrt()).collect();
        waves.resize(waves.len().next_multiple_of(LANES), [0.0; 2]);
        let slowest = numbers[1..].iter().copied().fold(f64::INFINITY, f64::min);
        let height = (DECAY / slowest).max(DEPTH / beta).min(span);
        let profiles = Table::new(waves.len(), height, beta, |index, z| {
            let number = numbers.get(index);
            number.map_or(0.0, |&k| profile(beta, k, z) / cell.area())
        })?;
        let radial = Table::new(1, cutoff, alpha.unwrap_or(beta), |_, r| {
            alpha.map_or(0.0, |alpha| smoothed(alpha, r)) - smoothed(beta, r)
        })?;
        Ok(Self {
            cell,
            waves,
            profiles,
            height,
            images: images_within(&cell, cutoff),
            cutoff,
            radial,
            whole: alpha.is_none(),
        })
    }

    /// Writes the factor of each wave's cosine at the height `z >= 0`.
    #[inline(always)]
    pub fn factors(&self, z: f64, factors: &mut [f64]) {
        if z <= self.height {
            self.profiles.values(z, factors);
        } else {
            factors.fill(0.0);
        }
        factors[0] -= TAU * z / self.cell.area();
    }

    /// The sum over images, for a displacement in fractional coordinates. A whole kernel leaves out
    /// the 1 / r of an image at no distance.
    #[inline(always)]
    pub fn images(&self, fractions: [f64; 2], z: f64) -> f64 {
        if z >= self.cutoff {
            return 0.0;
        }
        let central = fractions.map(|fraction| fraction - fraction.round_ties_even());
        let [x, y] = combine(self.cell.vectors, central);
        let mut sum = 0.0;
        for image in &self.images {
            let square = (x + image[0]).powi(2) + (y + image[1]).powi(2) + z * z;
            if square < self.cutoff * self.cutoff {
                let r = square.sqrt().min(self.cutoff);
                sum += self.radial.value(r);
                if self.whole && r > 0.0 {
                    sum += 1.0 / r;
                }
            }
        }
        sum
    }
}
