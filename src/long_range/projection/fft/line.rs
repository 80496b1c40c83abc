//! The Fourier transform of eight lines at once, one in each vector lane. It is ours.
//!
//! It works in place by decimation in frequency and leaves the frequencies scrambled, and the way
//! back undoes its stages in reverse, so nothing is ever shuffled or reordered. A crate's transform
//! of one line at a time needs both, and a transposed copy of the grid besides. The error is a few
//! roundings for each stage.

use crate::runtime::simd::{LANES, Real};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use std::f64::consts::TAU;

/// One point of eight lines: their real parts, then their imaginary parts.
pub(super) type Point<T> = [[T; LANES]; 2];
/// The numbers in a [`Point`].
pub(super) const POINT: usize = 2 * LANES;

#[inline(always)]
pub(super) fn points<T>(values: &[T]) -> &[Point<T>] {
    values.as_chunks().0.as_chunks().0
}

#[inline(always)]
pub(super) fn points_mut<T>(values: &mut [T]) -> &mut [Point<T>] {
    values.as_chunks_mut().0.as_chunks_mut().0
}

struct Stage<T> {
    radix: usize,
    /// exp(2 pi i j q / length of a block), as [j][q].
    twiddles: Vec<[T; 2]>,
}

/// The plan for one length.
pub(super) struct Line<T> {
    stages: Vec<Stage<T>>,
    /// Where each frequency ends up.
    places: Vec<u32>,
}

impl<T: Real> Line<T> {
    /// `length` has no prime factor above 5.
    pub fn new(length: usize) -> Self {
        let (mut stages, mut block) = (Vec::new(), length);
        // The last stage needs no twiddles, which saves most at a high radix.
        let twos = length.trailing_zeros() as usize;
        for radix in std::iter::repeat_n(2, twos % 2).chain([3, 4, 5]) {
            while block.is_multiple_of(radix) {
                let twiddle = |entry: usize| {
                    let turns = (entry / radix * (entry % radix)) as f64 / block as f64;
                    let (sine, cosine) = libm::sincos(TAU * turns);
                    [cosine, sine].map(T::narrow)
                };
                let twiddles = (0..block).map(twiddle).collect();
                stages.push(Stage { radix, twiddles });
                block /= radix;
                if radix == 2 {
                    break;
                }
            }
        }
        assert_eq!(block, 1, "no transform of length {length}");
        let place = |mut frequency: usize| {
            let digits = stages.iter().map(|stage| {
                let digit = frequency % stage.radix;
                frequency /= stage.radix;
                digit * stage.twiddles.len() / stage.radix
            });
            digits.sum::<usize>() as u32
        };
        let places = (0..length).map(place).collect();
        Self { stages, places }
    }

    /// Where a frequency lies after [`to_modes`]. Its magnitude is under the length.
    #[inline(always)]
    pub fn place(&self, frequency: i32) -> usize {
        let shift = if frequency < 0 { self.places.len() } else { 0 };
        self.places[shift.wrapping_add_signed(frequency as isize)] as usize
    }
}

/// X(m) = sum_j x(j) exp(2 pi i j m / n).
#[simd]
pub(super) fn to_modes<S: Simd, T: Real>(simd: S, line: &Line<T>, points: &mut [Point<T>]) {
    for stage in &line.stages {
        run::<S, T, false>(simd, stage, points);
    }
}

/// x(j) = sum_m X(m) exp(-2 pi i j m / n), which is the adjoint of [`to_modes`].
#[simd]
pub(super) fn to_grid<S: Simd, T: Real>(simd: S, line: &Line<T>, points: &mut [Point<T>]) {
    for stage in line.stages.iter().rev() {
        run::<S, T, true>(simd, stage, points);
    }
}

#[inline(always)]
fn run<S: Simd, T: Real, const BACK: bool>(simd: S, stage: &Stage<T>, points: &mut [Point<T>]) {
    match stage.radix {
        2 => pass::<S, T, 2, BACK>(simd, &stage.twiddles, points),
        3 => pass::<S, T, 3, BACK>(simd, &stage.twiddles, points),
        4 => pass::<S, T, 4, BACK>(simd, &stage.twiddles, points),
        _ => pass::<S, T, 5, BACK>(simd, &stage.twiddles, points),
    }
}

#[inline(always)]
fn pass<S: Simd, T: Real, const RADIX: usize, const BACK: bool>(
    simd: S,
    twiddles: &[[T; 2]],
    points: &mut [Point<T>],
) {
    let twiddles = twiddles.as_chunks::<RADIX>().0;
    let stride = twiddles.len();
    if stride == 1 {
        for block in points.as_chunks_mut::<RADIX>().0 {
            combine::<S, T, RADIX, BACK>(simd, block, 0, 1, None);
        }
        return;
    }
    let mut rest = points;
    while let Some((block, later)) = rest.split_at_mut_checked(RADIX * stride) {
        for (first, twiddles) in twiddles.iter().enumerate() {
            combine::<S, T, RADIX, BACK>(simd, block, first, stride, Some(twiddles));
        }
        rest = later;
    }
}

/// One butterfly with its twiddles. Swapping real and imaginary parts conjugates it.
#[inline(always)]
fn combine<S: Simd, T: Real, const RADIX: usize, const BACK: bool>(
    simd: S,
    block: &mut [Point<T>],
    first: usize,
    stride: usize,
    twiddles: Option<&[[T; 2]; RADIX]>,
) {
    let (real, imaginary) = (usize::from(BACK), usize::from(!BACK));
    let zero = T::Row::<S>::splat(simd, T::default());
    let mut legs = [Complex::<S, T>(zero, zero); 5];
    for leg in 0..RADIX {
        let point = &block[first + leg * stride];
        legs[leg] = Complex(
            T::Row::<S>::from_slice(simd, &point[real]),
            T::Row::<S>::from_slice(simd, &point[imaginary]),
        );
        if let (true, 1.., Some(twiddles)) = (BACK, leg, twiddles) {
            legs[leg] = legs[leg].times(twiddles[leg]);
        }
    }
    butterfly::<S, T, RADIX>(&mut legs);
    for leg in 0..RADIX {
        if let (false, 1.., Some(twiddles)) = (BACK, leg, twiddles) {
            legs[leg] = legs[leg].times(twiddles[leg]);
        }
        let point = &mut block[first + leg * stride];
        legs[leg].0.store_slice(&mut point[real]);
        legs[leg].1.store_slice(&mut point[imaginary]);
    }
}

/// The transform of the first `RADIX` legs, with exp(+2 pi i / RADIX).
#[inline(always)]
fn butterfly<S: Simd, T: Real, const RADIX: usize>(legs: &mut [Complex<S, T>; 5]) {
    const SINE_OF_THIRD: f64 = 0.866_025_403_784_438_6;
    const COSINES_OF_FIFTHS: [f64; 2] = [0.309_016_994_374_947_45, -0.809_016_994_374_947_5];
    const SINES_OF_FIFTHS: [f64; 2] = [0.951_056_516_295_153_5, 0.587_785_252_292_473_1];
    let first = legs[0];
    match RADIX {
        2 => (legs[0], legs[1]) = first.both(legs[1]),
        3 => {
            let (sum, difference) = legs[1].both(legs[2]);
            legs[0] = first.both(sum).0;
            (legs[1], legs[2]) =
                (first.plus(sum, -0.5)).both_turned(difference.scaled(SINE_OF_THIRD));
        }
        4 => {
            let (even, odd) = (first.both(legs[2]), legs[1].both(legs[3]));
            (legs[0], legs[2]) = even.0.both(odd.0);
            (legs[1], legs[3]) = even.1.both_turned(odd.1);
        }
        _ => {
            let (outer, inner) = (legs[1].both(legs[4]), legs[2].both(legs[3]));
            let (cosines, sines) = (COSINES_OF_FIFTHS, SINES_OF_FIFTHS);
            legs[0] = first.both(outer.0).0.both(inner.0).0;
            (legs[1], legs[4]) = (first.plus(outer.0, cosines[0]).plus(inner.0, cosines[1]))
                .both_turned(outer.1.scaled(sines[0]).plus(inner.1, sines[1]));
            (legs[2], legs[3]) = (first.plus(outer.0, cosines[1]).plus(inner.0, cosines[0]))
                .both_turned(outer.1.scaled(sines[1]).plus(inner.1, -sines[0]));
        }
    }
}

#[derive(Clone, Copy)]
struct Complex<S: Simd, T: Real>(T::Row<S>, T::Row<S>);

impl<S: Simd, T: Real> Complex<S, T> {
    /// The sum and the difference.
    #[inline(always)]
    fn both(self, other: Self) -> (Self, Self) {
        (
            Self(self.0 + other.0, self.1 + other.1),
            Self(self.0 - other.0, self.1 - other.1),
        )
    }

    /// The sum and the difference with `i other`.
    #[inline(always)]
    fn both_turned(self, other: Self) -> (Self, Self) {
        (
            Self(self.0 - other.1, self.1 + other.0),
            Self(self.0 + other.1, self.1 - other.0),
        )
    }

    #[inline(always)]
    fn scaled(self, factor: f64) -> Self {
        Self(self.0 * T::narrow(factor), self.1 * T::narrow(factor))
    }

    /// Adds `factor other`.
    #[inline(always)]
    fn plus(self, other: Self, factor: f64) -> Self {
        let factor = T::narrow(factor);
        Self(
            other.0.mul_add(factor, self.0),
            other.1.mul_add(factor, self.1),
        )
    }

    #[inline(always)]
    fn times(self, [cosine, sine]: [T; 2]) -> Self {
        Self(
            self.0.mul_sub(cosine, self.1 * sine),
            self.1.mul_add(cosine, self.0 * sine),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::runtime::simd::dispatch;
    use num_complex::Complex64;

    #[test]
    fn it_agrees_with_rustfft_and_returns() {
        let level = fearless_simd::Level::new();
        for length in [2, 4, 6, 8, 10, 30, 32, 64, 90, 100, 216, 1000] {
            let value = |at: usize| Complex64::new((at as f64).sin(), (0.1 * at as f64).cos());
            let start = Vec::from_iter((0..length).map(value));
            let mut expected = start.clone();
            let plan = rustfft::FftPlanner::new().plan_fft_inverse(length);
            plan.process(&mut expected);

            let line = Line::<f64>::new(length);
            let mut found = Vec::from_iter(start.iter().map(|x| [[x.re; LANES], [x.im; LANES]]));
            let lane = |point: Point<f64>| Complex64::new(point[0][3], point[1][3]);
            dispatch!(level, simd => to_modes(simd, &line, &mut found));
            for (frequency, expected) in (0..).zip(expected) {
                assert!((lane(found[line.place(frequency)]) - expected).norm() < 1e-12);
            }
            dispatch!(level, simd => to_grid(simd, &line, &mut found));
            for (found, start) in found.into_iter().zip(start) {
                assert!((lane(found) / length as f64 - start).norm() < 1e-14);
            }
        }
    }
}
