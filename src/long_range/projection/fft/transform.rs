//! Between the grid and the modes.
//!
//! Two nodes go through one complex transform C, as its real and imaginary parts. Their own
//! transforms are (C(k) + conj C(-k)) / 2 and (C(k) - conj C(-k)) / 2i. Only columns that hold
//! modes are transformed. Columns m1 and -m1 are kept side by side.

use super::reach::Reach;
use super::{Fft, Grid};
use crate::api::error::Result;
use crate::long_range::field::Field;
use crate::runtime::memory;
use crate::runtime::simd::Real;
use crate::runtime::workers::{Machine, PerThread};
use crate::sampling::TILE;
use crate::sampling::disc::Chord;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use num_complex::Complex;
use rustfft::{FftNum, FftPlanner};
use std::sync::Arc;

/// The rows that are transformed and transposed together.
const BAND: usize = 16;

type Plans<T> = [Arc<dyn rustfft::Fft<T>>; 2];

pub(super) struct Transform<T: FftNum> {
    grid: Grid,
    /// With exp(+i k . r), along rows and along columns.
    to_modes: Plans<T>,
    /// With exp(-i k . r).
    to_grid: Plans<T>,
    scratch: PerThread<Scratch<T>>,
}

#[derive(Default)]
struct Scratch<T> {
    band: Vec<Complex<T>>,
    columns: Vec<Complex<T>>,
    work: Vec<Complex<T>>,
}

impl<T: Real + FftNum> Transform<T> {
    pub fn new(grid: Grid) -> Self {
        let mut planner = FftPlanner::new();
        Self {
            grid,
            to_modes: grid.points.map(|points| planner.plan_fft_inverse(points)),
            to_grid: grid.points.map(|points| planner.plan_fft_forward(points)),
            scratch: PerThread::default(),
        }
    }

    pub fn fit(&mut self, machine: &Machine, chords: usize) -> Result<()> {
        let [columns, rows] = self.grid.points;
        let plans = self.to_modes.iter().chain(&self.to_grid);
        let work = plans
            .map(|plan| plan.get_inplace_scratch_len())
            .max()
            .unwrap_or(0);
        self.scratch.prepare(&machine.workers, |scratch| {
            memory::resize(&mut scratch.band, BAND * columns)?;
            memory::resize(&mut scratch.columns, 2 * chords * rows)?;
            memory::resize(&mut scratch.work, work)
        })
    }
}

/// Where a mode's index lies in a transform of `points`.
#[inline(always)]
fn wrap(index: i32, points: usize) -> usize {
    (if index < 0 {
        index + points as i32
    } else {
        index
    }) as usize
}

/// The index m1 of a stored column: 0, 0, 1, -1, 2, -2 and so on.
#[inline(always)]
fn column_index(column: usize) -> i32 {
    (column / 2) as i32 * if column.is_multiple_of(2) { 1 } else { -1 }
}

/// Writes the amplitudes of nodes `first` and, if there is room for it, `first + 1`.
#[simd]
pub(super) fn forward<S: Simd, T: Real + FftNum>(
    _: S,
    fft: &Fft<T>,
    first: usize,
    per_node: usize,
    density: &mut [f64],
) {
    if !fft.reach.has_pair(first) {
        return density.fill(0.0);
    }
    let transform = &fft.transform;
    let [width, rows] = fft.grid.points;
    let Scratch {
        band,
        columns,
        work,
    } = &mut *transform.scratch.get();
    for (range, reached) in fft.reach.bands(BAND) {
        if !reached {
            columns
                .chunks_exact_mut(rows)
                .for_each(|column| column[range.clone()].fill(Complex::default()));
            continue;
        }
        let (start, band) = (range.start, &mut band[..range.len() * width]);
        for (step, row) in band.chunks_exact_mut(width).enumerate() {
            collect_row(fft, first, start + step, row);
        }
        transform.to_modes[0].process_with_scratch(band, work);
        for (index, column) in columns.chunks_exact_mut(rows).enumerate() {
            let at = wrap(column_index(index), width);
            for (target, row) in column[start..].iter_mut().zip(band.chunks_exact(width)) {
                *target = row[at];
            }
        }
    }
    let (lower, upper) = density.split_at_mut(per_node);
    let (lower, upper) = (
        lower.split_at_mut(per_node / 2),
        upper.split_at_mut(upper.len() / 2),
    );
    let mut slot = 0;
    for (chord, pair) in fft.chords.iter().zip(columns.chunks_exact_mut(2 * rows)) {
        transform.to_modes[1].process_with_scratch(pair, work);
        for index in chord.first..chord.first + chord.count as i32 {
            let (mode, opposite) = (pair[wrap(index, rows)], pair[rows + wrap(-index, rows)]);
            let (sum, difference) = (mode + opposite.conj(), mode - opposite.conj());
            (lower.0[slot], lower.1[slot]) = (0.5 * sum.re.widen(), 0.5 * sum.im.widen());
            if !upper.0.is_empty() {
                (upper.0[slot], upper.1[slot]) =
                    (0.5 * difference.im.widen(), -0.5 * difference.re.widen());
            }
            slot += 1;
        }
    }
    for part in [lower.0, lower.1, upper.0, upper.1] {
        part.iter_mut().skip(slot).for_each(|spare| *spare = 0.0);
    }
}

/// One row of two nodes: its own stripe's part, and what the stripe before spread into it.
#[inline(always)]
fn collect_row<T: Real + FftNum>(fft: &Fft<T>, first: usize, index: usize, row: &mut [Complex<T>]) {
    let (grid, owner) = (fft.grid, fft.stripe_of_row[index] as usize);
    let own = &fft.stripes[owner];
    let before = &fft.stripes[owner.checked_sub(1).unwrap_or(fft.stripes.len() - 1)];
    let local = index - own.rows.start;
    row.fill(Complex::default());
    let parts = [(own, local), (before, before.rows.len() + local)];
    for &(stripe, local) in &parts[..1 + usize::from(local < grid.order - 1)] {
        let size = grid.plane_size(stripe.rows.len());
        let start = first * size + local * grid.row_length();
        let lower = stripe.values[start..][..grid.row_length()].chunks(row.len());
        let upper = stripe.values[start + size..][..grid.row_length()].chunks(row.len());
        for (lower, upper) in lower.zip(upper) {
            for (sum, (&lower, &upper)) in row.iter_mut().zip(lower.iter().zip(upper)) {
                *sum = Complex::new(sum.re + lower, sum.im + upper);
            }
        }
    }
}

/// Writes the field of nodes `first` and `first + 1` to `planes`.
#[simd]
pub(super) fn backward<S: Simd, T: Real + FftNum>(
    _: S,
    transform: &Transform<T>,
    chords: &[Chord],
    reach: &Reach,
    field: &Field,
    first: usize,
    planes: &mut [T],
) {
    if !reach.has_pair(first) {
        return;
    }
    let grid = transform.grid;
    let [width, rows] = grid.points;
    let Scratch {
        band,
        columns,
        work,
    } = &mut *transform.scratch.get();
    // The last node of an odd number is paired with itself.
    let second = (first + 1).min(field.nodes - 1);
    let mut slot = 0;
    for (chord, pair) in chords.iter().zip(columns.chunks_exact_mut(2 * rows)) {
        pair.fill(Complex::default());
        // Both halves of the column m1 = 0 go into its first copy.
        let opposite = if chord.outer == 0 { 0 } else { rows };
        for index in chord.first..chord.first + chord.count as i32 {
            let (tile, lane) = (slot / TILE, slot % TILE);
            let (lower, upper) = (field.get(tile, first), field.get(tile, second));
            let lower = [0.5 * lower[0].0[lane], 0.5 * lower[1].0[lane]];
            let upper = [0.5 * upper[0].0[lane], 0.5 * upper[1].0[lane]];
            pair[wrap(index, rows)] = Complex::new(
                T::narrow(lower[0] - upper[1]),
                T::narrow(lower[1] + upper[0]),
            );
            pair[opposite + wrap(-index, rows)] = Complex::new(
                T::narrow(lower[0] + upper[1]),
                T::narrow(upper[0] - lower[1]),
            );
            slot += 1;
        }
        transform.to_grid[1].process_with_scratch(pair, work);
    }
    let (lower, upper) = planes.split_at_mut(planes.len() / 2);
    for (range, _) in reach.bands(BAND).filter(|(_, reached)| *reached) {
        let (start, band) = (range.start, &mut band[..range.len() * width]);
        band.fill(Complex::default());
        for (index, column) in columns
            .chunks_exact(rows)
            .enumerate()
            .filter(|(index, _)| *index != 1)
        {
            let at = wrap(column_index(index), width);
            for (value, row) in column[start..].iter().zip(band.chunks_exact_mut(width)) {
                row[at] = *value;
            }
        }
        transform.to_grid[0].process_with_scratch(band, work);
        for (step, row) in band.chunks_exact(width).enumerate() {
            let at = (start + step) * grid.row_length();
            store_row(
                row,
                &mut lower[at..][..grid.row_length()],
                &mut upper[at..][..grid.row_length()],
            );
        }
    }
    for plane in [lower, upper] {
        plane.copy_within(
            ..(grid.order - 1) * grid.row_length(),
            rows * grid.row_length(),
        );
    }
}

#[inline(always)]
fn store_row<T: Real>(row: &[Complex<T>], lower: &mut [T], upper: &mut [T]) {
    for (lower, upper) in lower.chunks_mut(row.len()).zip(upper.chunks_mut(row.len())) {
        for (value, (lower, upper)) in row.iter().zip(lower.iter_mut().zip(upper)) {
            (*lower, *upper) = (value.re, value.im);
        }
    }
}
