//! The nonzero modes between reflecting walls: the plain recursion, along an [`ImageLine`].
//!
//! Each image of a tail repeats every two widths H of the slit with the factor
//! `x = g_a g_b exp(-2 k H)`, so the cap carries the first of them times `1 / (1 - x)`. The error
//! is that of the sum of exponentials, for any k > 0.

use super::image_line::{ImageLine, Tail};
use super::line::Line;
use super::sweeps::{Amplitudes, Waves, convolve};
use super::{Quantity, Scratch, virial};
use crate::api::outputs::Totals;
use crate::runtime::simd::{Lanes, exp};
use crate::survey::mirrors::inward;
use fearless_simd::{f64x8, prelude::*};
use fearless_simd_macros::simd;

/// What a source is multiplied by.
#[derive(Clone, Copy, PartialEq)]
enum Lever {
    One,
    /// The height of the image. A strain along z stretches the distance to it.
    Image,
    /// The height of the charge. A shear slides an image along with its charge.
    Charge,
}

/// The line of the real points, and its extension.
#[derive(Clone, Copy)]
pub(super) struct Lines<'a> {
    pub real: &'a Line,
    pub images: &'a ImageLine,
}

/// Takes `plain.sources` on the real points, and leaves the field there in `plain.sums.value`.
/// Returns the totals and each mode's energy.
#[simd]
pub(super) fn solve<S: Simd>(
    simd: S,
    lines: Lines,
    waves: &Waves<S>,
    quantity: Quantity,
    plain: &mut Scratch,
    scratch: &mut Scratch,
) -> (Totals, f64x8<S>) {
    let (line, sources) = (&lines.images.line, &plain.sources[..]);
    spread(
        simd,
        lines,
        waves,
        sources,
        Lever::One,
        &mut scratch.sources,
    );
    if quantity == Quantity::Potential {
        convolve::<S, false>(simd, line, waves, &scratch.sources, &mut scratch.sums);
        for (value, &point) in plain.sums.value.iter_mut().zip(&lines.images.real) {
            *value = scratch.sums.value[point];
        }
        return virial::totals::<S, false>(simd, lines.real, waves, sources, &plain.sums);
    }
    let lever = match quantity {
        Quantity::AtomVirial(4..) => Lever::Charge,
        _ => Lever::Image,
    };
    spread(
        simd,
        lines,
        waves,
        sources,
        lever,
        &mut scratch.raised_sources,
    );
    convolve::<S, true>(simd, line, waves, &scratch.sources, &mut scratch.sums);
    convolve::<S, true>(
        simd,
        line,
        waves,
        &scratch.raised_sources,
        &mut scratch.raised_sums,
    );
    let zero = f64x8::splat(simd, 0.0);
    let (mut energies, mut sums, mut shear) = (zero, [zero; 4], zero);
    for (index, &point) in lines.images.real.iter().enumerate() {
        let fields = virial::fields(
            simd,
            line,
            waves,
            [&scratch.sums, &scratch.raised_sums],
            point,
        );
        let (source, value) = (&sources[index], &scratch.sums.value[point]);
        let (real, imaginary) = (source[0].load(simd), source[1].load(simd));
        energies += real * value[0].load(simd) + imaginary * value[1].load(simd);
        shear +=
            (imaginary * value[0].load(simd) - real * value[1].load(simd)) * line.heights[point];
        for (component, sum) in sums.iter_mut().enumerate() {
            *sum += real * fields[0][component] + imaginary * fields[1][component];
        }
        plain.sums.value[index] = match quantity {
            Quantity::AtomVirial(component) => [
                Lanes(fields[0][component].to_array()),
                Lanes(fields[1][component].to_array()),
            ],
            _ => *value,
        };
    }
    let mut totals = Totals {
        energy: 0.5 * energies.reduce_sum(),
        ..Totals::default()
    };
    for (total, sum) in totals.virial.iter_mut().zip(&sums) {
        *total = 0.5 * sum.reduce_sum();
    }
    totals.virial[4] = (waves.vector[0] * shear).reduce_sum();
    totals.virial[5] = (waves.vector[1] * shear).reduce_sum();
    (totals, energies * 0.5)
}

/// Puts the real points' sources, times their levers, on all points of the extended line.
#[simd]
fn spread<S: Simd>(
    simd: S,
    lines: Lines,
    waves: &Waves<S>,
    sources: &[Amplitudes],
    lever: Lever,
    extended: &mut [Amplitudes],
) {
    let images = lines.images;
    for (target, point) in extended.iter_mut().zip(&images.points) {
        let factor = point.weight * lever.of(lines, point.source, point.height);
        for part in 0..2 {
            target[part].store(sources[point.source][part].load(simd) * factor);
        }
    }
    let (wave_number, (width, round_trip)) = (waves.squared.sqrt(), images.mirrors.slit());
    let ratio = exp(simd, wave_number * (-2.0 * width)) * round_trip;
    let series = f64x8::splat(simd, 1.0) / (-ratio + 1.0);
    let regular = exp(simd, wave_number * -lines.real.gaps[0]);
    for tail in &images.tails {
        let cap = tail.side * (images.points.len() - 1);
        let (sums, distance) = sum_tail(simd, lines, tail, [wave_number, regular], sources, lever);
        let distance = (distance - images.points[cap].height).abs();
        let factor = exp(simd, wave_number * -distance) * series * tail.generation.weight;
        // The mean shift of the later images against the first.
        let shift =
            ratio * series * (-2.0 * width * inward(tail.side) * f64::from(lever == Lever::Image));
        for part in 0..2 {
            let sum = shift.mul_add(sums[0][part], sums[1][part]);
            let target = &mut extended[cap][part];
            target.store(sum.mul_add(factor, target.load(simd)));
        }
    }
}

/// The sums of a tail's sources without and with their levers, as felt at its image nearest to the
/// cap, and the height of that image.
#[inline(always)]
fn sum_tail<S: Simd>(
    simd: S,
    lines: Lines,
    tail: &Tail,
    [wave_number, regular]: [f64x8<S>; 2],
    sources: &[Amplitudes],
    lever: Lever,
) -> ([[f64x8<S>; 2]; 2], f64) {
    let (real, rising) = (
        lines.real,
        tail.generation.orientation * inward(tail.side) > 0.0,
    );
    let (mut sums, mut height) = ([[f64x8::splat(simd, 0.0); 2]; 2], 0.0);
    for visited in 0..tail.sources.len() {
        let source = if rising {
            tail.sources.start + visited
        } else {
            tail.sources.end - 1 - visited
        };
        let decay = match real.steps[source + usize::from(!rising)] {
            0 => regular,
            gap => exp(simd, wave_number * -real.gaps[gap as usize]),
        };
        height = tail.generation.place(real.heights[source]);
        for part in 0..2 {
            let value = sources[source][part].load(simd);
            sums[0][part] = sums[0][part].mul_add(decay, value);
            if lever != Lever::One {
                sums[1][part] =
                    sums[1][part].mul_add(decay, value * lever.of(lines, source, height));
            }
        }
    }
    if lever == Lever::One {
        sums[1] = sums[0];
    }
    (sums, height)
}

impl Lever {
    /// For the image at `height` of a real point, on the scale of the extended line's heights.
    #[inline(always)]
    fn of(self, lines: Lines, source: usize, height: f64) -> f64 {
        match self {
            Self::One => 1.0,
            Self::Image => height - lines.images.points[0].height,
            Self::Charge => lines.real.heights[source] - lines.images.points[0].height,
        }
    }
}
