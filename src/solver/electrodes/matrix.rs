//! Rows of the matrix of potentials among a set of points.
//!
//! The modes of an entry are a dot product, as cos(k . (a - b)) = cos(k . a) cos(k . b) +
//! sin(k . a) sin(k . b). The columns are visited in order of height, so that points in one plane
//! share the modes' factors.

use super::kernel::{Kernel, LANES};
use crate::api::cell::{Cell, dot};
use crate::api::error::{Result, require};
use crate::runtime::memory;
use crate::runtime::simd::{dispatch, floor};
use crate::runtime::workers::{Machine, PerThread};
use fearless_simd::{f64x8, prelude::*};
use fearless_simd_macros::simd;
use std::f64::consts::FRAC_2_SQRT_PI;

/// The rows of one task. They take turns on each block of columns while it is in the cache.
const TASK_ROWS: usize = 32;
/// The columns of a block, whose phases take about 300 kB.
const BLOCK_COLUMNS: usize = 128;
/// Points coincide if their coordinates differ by under this share.
const ROUNDING: f64 = 8.0 * f64::EPSILON;

/// The points, with what each brings to all of its entries.
struct Points {
    /// The two fractional coordinates, and the height.
    places: Vec<([f64; 2], f64)>,
    /// As [point][cosine, sine][wave].
    phases: Vec<f64>,
    by_height: Vec<usize>,
}

impl Points {
    fn new(kernel: &Kernel, positions: &[[f64; 3]]) -> Result<Self> {
        let (mut places, mut phases, mut by_height) = (Vec::new(), Vec::new(), Vec::new());
        let (count, waves) = (positions.len(), kernel.waves.len());
        memory::reserve(&mut places, count)?;
        memory::resize(&mut phases, 2 * waves * count)?;
        memory::reserve(&mut by_height, count)?;
        for (&[x, y, z], phases) in positions.iter().zip(phases.chunks_exact_mut(2 * waves)) {
            places.push((kernel.cell.dual().map(|row| dot(row, [x, y])), z));
            for (index, &wave) in kernel.waves.iter().enumerate() {
                (phases[waves + index], phases[index]) = libm::sincos(dot(wave, [x, y]));
            }
        }
        by_height.extend(0..count);
        by_height.sort_unstable_by(|&a, &b| positions[a][2].total_cmp(&positions[b][2]));
        Ok(Self {
            places,
            phases,
            by_height,
        })
    }
}

/// What a matrix is made of.
pub(super) struct Matrix {
    kernel: Kernel,
    points: Points,
    /// The potential of a unit charge's own Gaussian, where the kernel includes it.
    own_potential: f64,
}

impl Matrix {
    /// The matrix of the long-range sum with this alpha, or without alpha of the whole sum.
    pub fn new(cell: Cell, alpha: Option<f64>, positions: &[[f64; 3]]) -> Result<Self> {
        let heights = || positions.iter().map(|position| position[2]);
        let span = heights().fold(f64::MIN, f64::max) - heights().fold(f64::MAX, f64::min);
        let kernel = Kernel::new(cell.reduced(), alpha, span.max(0.0))?;
        Ok(Self {
            points: Points::new(&kernel, positions)?,
            kernel,
            own_potential: FRAC_2_SQRT_PI * alpha.unwrap_or(0.0),
        })
    }

    /// Refuses a row's point if another is in its place, where 1 / r has no value.
    fn check_distinct(&self, row: usize) -> Result<()> {
        let (ours, height) = self.points.places[row];
        let is_level = |z: f64| (z - height).abs() <= ROUNDING * height.abs();
        let are_images = |one: f64, other: f64| {
            let turns = one - other;
            (turns - floor(turns + 0.5)).abs() <= ROUNDING * one.abs().max(other.abs()).max(1.0)
        };
        for (column, &(theirs, z)) in self.points.places.iter().enumerate() {
            let meets = is_level(z) && (0..2).all(|axis| are_images(ours[axis], theirs[axis]));
            require!(
                column == row || !meets,
                "points {row} and {column} coincide, perhaps through a periodic image; remove one"
            );
        }
        Ok(())
    }

    /// Overwrites `rows` with whole rows from `first_row` on, times the prefactor.
    pub fn write(
        &self,
        machine: &Machine,
        prefactor: f64,
        first_row: usize,
        rows: &mut [f64],
    ) -> Result<()> {
        let (count, waves) = (self.points.places.len(), self.kernel.waves.len());
        if self.kernel.whole {
            (first_row..first_row + rows.len() / count)
                .try_for_each(|row| self.check_distinct(row))?;
        }
        let mut factors = PerThread::default();
        factors.prepare(&machine.workers, |factors| memory::resize(factors, waves))?;
        let task = |task: usize, rows: &mut [f64]| {
            let (first, factors) = (first_row + task * TASK_ROWS, &mut *factors.get());
            for columns in self.points.by_height.chunks(BLOCK_COLUMNS) {
                for (row, entries) in (first..).zip(rows.chunks_exact_mut(count)) {
                    dispatch!(machine.level, simd => {
                        fill_row(simd, self, row, columns, factors, entries)
                    });
                }
            }
            for (row, entries) in (first..).zip(rows.chunks_exact_mut(count)) {
                entries[row] -= self.own_potential;
                entries.iter_mut().for_each(|entry| *entry *= prefactor);
            }
        };
        machine
            .workers
            .for_each_chunk(rows, TASK_ROWS * count, task);
        Ok(())
    }
}

#[simd]
fn fill_row<S: Simd>(
    simd: S,
    matrix: &Matrix,
    row: usize,
    columns: &[usize],
    factors: &mut [f64],
    entries: &mut [f64],
) {
    let Matrix { kernel, points, .. } = matrix;
    let waves = factors.len();
    let phases = |point: usize| {
        let (cosines, sines) = points.phases[2 * waves * point..][..2 * waves].split_at(waves);
        let vectors = cosines.as_chunks::<LANES>().0.iter();
        vectors.zip(sines.as_chunks::<LANES>().0)
    };
    let (ours, height) = points.places[row];
    let mut known_distance = -1.0;
    for &column in columns {
        let (theirs, their_height) = points.places[column];
        let distance = (their_height - height).abs();
        if distance != known_distance {
            kernel.factors(distance, factors);
            known_distance = distance;
        }
        let mut sum = f64x8::splat(simd, 0.0);
        let pairs = phases(row).zip(phases(column));
        for (factor, (first, second)) in factors.as_chunks::<LANES>().0.iter().zip(pairs) {
            let load = |lanes| f64x8::load_array_ref(simd, lanes);
            let cosine = load(first.0).mul_add(load(second.0), load(first.1) * load(second.1));
            sum = cosine.mul_add(load(factor), sum);
        }
        let displacement = [theirs[0] - ours[0], theirs[1] - ours[1]];
        entries[column] = sum.reduce_sum() + kernel.images(displacement, distance);
    }
}
