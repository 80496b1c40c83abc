//! The transform along the rows of a band, between its points and its part of each chord.
//!
//! Two rows go through one complex transform C, as its real and imaginary parts. Their own
//! transforms are (C(m) + conj C(-m)) / 2 and (C(m) - conj C(-m)) / 2i.

use super::line::{self, Line, Point};
use super::region::Region;
use crate::runtime::simd::{LANES, Real};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use std::ops::Range;

/// Consecutive chords with at least a band's rows, as [chord][octet][row].
pub(super) struct Chords<'a, T> {
    pub points: &'a [Point<T>],
    pub indices: Range<usize>,
    /// The stored rows of each octet, and the stored octets of each chord.
    pub shape: [usize; 2],
    /// Where the band's first row and first octet lie among those. Its rows wrap around.
    pub corner: [usize; 2],
}

#[inline(always)]
fn load<S: Simd, T: Real>(simd: S, point: &Point<T>) -> [T::Row<S>; 2] {
    [
        T::Row::<S>::from_slice(simd, &point[0]),
        T::Row::<S>::from_slice(simd, &point[1]),
    ]
}

#[inline(always)]
fn store<S: Simd, T: Real>(point: &mut Point<T>, real: T::Row<S>, imaginary: T::Row<S>) {
    real.store_slice(&mut point[0]);
    imaginary.store_slice(&mut point[1]);
}

/// Writes the band's part of these chords to `spectrum`, as [chord][octet][row].
#[simd]
pub(super) fn to_chords<S: Simd, T: Real>(
    simd: S,
    (plan, line): (&Line<T>, &mut [Point<T>]),
    band: &Region,
    values: &[T],
    chords: Range<usize>,
    spectrum: &mut [Point<T>],
) {
    let (octets, half) = (band.octets.length, T::narrow(0.5));
    let pairs = values[..band.size()].chunks_exact(2 * band.row_size());
    for (pair, rows) in pairs.enumerate() {
        let (lower, upper) = rows
            .as_chunks::<LANES>()
            .0
            .split_at(band.row_size() / LANES);
        for octet in 0..octets {
            line.fill(Point::default());
            for (start, run) in band.columns.runs(line.len()) {
                for (point, column) in line[start..].iter_mut().zip(run) {
                    let ([real, imaginary], at) = (load(simd, point), column * octets + octet);
                    store::<S, T>(
                        point,
                        real + T::Row::<S>::from_slice(simd, &lower[at]),
                        imaginary + T::Row::<S>::from_slice(simd, &upper[at]),
                    );
                }
            }
            line::to_modes(simd, plan, line);
            let mut at = octet * band.rows.length + 2 * pair;
            for chord in chords.start as i32..chords.end as i32 {
                let mode = load(simd, &line[plan.place(chord)]);
                let opposite = load(simd, &line[plan.place(-chord)]);
                let (sum, difference) = (mode[0] + opposite[0], mode[1] - opposite[1]);
                store::<S, T>(&mut spectrum[at], sum * half, difference * half);
                let (sum, difference) = (mode[1] + opposite[1], opposite[0] - mode[0]);
                store::<S, T>(&mut spectrum[at + 1], sum * half, difference * half);
                at += band.lines();
            }
        }
    }
}

/// Writes the real part of sum_m G(m) exp(-2 pi i m s1) at each point of the band.
#[simd]
pub(super) fn to_points<'a, S: Simd, T: Real>(
    simd: S,
    (plan, line): (&Line<T>, &mut [Point<T>]),
    band: &Region,
    sources: impl Iterator<Item = Chords<'a, T>> + Clone,
    values: &mut [T],
) {
    let octets = band.octets.length;
    let pairs = values[..band.size()].chunks_exact_mut(2 * band.row_size());
    for (pair, rows) in pairs.enumerate() {
        let rows = rows.as_chunks_mut::<LANES>().0;
        let (lower, upper) = rows.split_at_mut(band.row_size() / LANES);
        for octet in 0..octets {
            line.fill(Point::default());
            for source in sources.clone() {
                load_pair(simd, (plan, line), &source, [2 * pair, octet]);
            }
            line::to_grid(simd, plan, line);
            for (start, run) in band.columns.runs(line.len()) {
                for (point, column) in line[start..].iter().zip(run) {
                    [
                        lower[column * octets + octet],
                        upper[column * octets + octet],
                    ] = *point;
                }
            }
        }
    }
}

/// C(m) = (A + i B) / 2 and C(-m) = (conj A + i conj B) / 2, for two rows A and B of a band.
#[inline(always)]
fn load_pair<S: Simd, T: Real>(
    simd: S,
    (plan, line): (&Line<T>, &mut [Point<T>]),
    source: &Chords<T>,
    [row, octet]: [usize; 2],
) {
    let ([rows, octets], half) = (source.shape, T::narrow(0.5));
    let mut at = (source.corner[1] + octet) * rows;
    let mut first = source.corner[0] + row;
    while first >= rows {
        first -= rows;
    }
    let second = if first + 1 == rows { 0 } else { first + 1 };
    for chord in source.indices.start as i32..source.indices.end as i32 {
        let lower = load(simd, &source.points[at + first]);
        let upper = load(simd, &source.points[at + second]);
        at += rows * octets;
        if chord == 0 {
            store::<S, T>(&mut line[plan.place(0)], lower[0], upper[0]);
            continue;
        }
        let (real, imaginary) = (lower[0] - upper[1], lower[1] + upper[0]);
        store::<S, T>(&mut line[plan.place(chord)], real * half, imaginary * half);
        let (real, imaginary) = (lower[0] + upper[1], upper[0] - lower[1]);
        store::<S, T>(&mut line[plan.place(-chord)], real * half, imaginary * half);
    }
}
