//! The energy and virial of the nonzero modes, from the sums along a line.
//!
//! A pair with separation (rho, z) adds q q' cos(k . rho) times
//! `delta_ab G + k_a k_b / k^2 (z G' - G - E)` to the in-plane components and `-z G'` to zz, and
//! q q' sin(k . rho) `k_a z G` to xz and yz. This is ours: the paper has no virial.

use super::line::Line;
use super::sweeps::{Amplitudes, Sums, Waves};
use crate::api::outputs::Totals;
use fearless_simd::{f64x8, prelude::*};
use fearless_simd_macros::simd;

/// The six components from the sums of G, z G', E and i z G.
#[inline(always)]
fn components<S: Simd>(
    waves: &Waves<S>,
    [value, stretch, gaussian, shear]: [f64x8<S>; 4],
) -> [f64x8<S>; 6] {
    let [x, y] = waves.vector;
    let radial = (stretch - value - gaussian) / waves.squared;
    [
        value + x * x * radial,
        value + y * y * radial,
        -stretch,
        x * y * radial,
        x * shear,
        y * shear,
    ]
}

/// The energy of a tile and, if `FULL`, its virial, with the energy of each mode. A sum over pairs
/// that is odd in z needs no second recursion: its factor z - z' becomes 2 z.
#[simd]
pub(crate) fn totals<S: Simd, const FULL: bool>(
    simd: S,
    line: &Line,
    waves: &Waves<S>,
    sources: &[Amplitudes],
    sums: &Sums,
) -> (Totals, f64x8<S>) {
    let mut forms = [f64x8::splat(simd, 0.0); 4];
    for (point, source) in sources.iter().enumerate() {
        let (real, imaginary) = (source[0].load(simd), source[1].load(simd));
        let value = [
            sums.value[point][0].load(simd),
            sums.value[point][1].load(simd),
        ];
        forms[0] += real * value[0] + imaginary * value[1];
        if FULL {
            let (slope, gaussian) = (&sums.slope[point], &sums.gaussian[point]);
            let lever = 2.0 * line.heights[point];
            forms[1] += (real * slope[0].load(simd) + imaginary * slope[1].load(simd)) * lever;
            forms[2] += real * gaussian[0].load(simd) + imaginary * gaussian[1].load(simd);
            forms[3] += (imaginary * value[0] - real * value[1]) * lever;
        }
    }
    let mut totals = Totals {
        energy: 0.5 * forms[0].reduce_sum(),
        ..Totals::default()
    };
    if FULL {
        for (total, component) in totals.virial.iter_mut().zip(components(waves, forms)) {
            *total = 0.5 * component.reduce_sum();
        }
    }
    (totals, forms[0] * 0.5)
}

/// Multiplies each source by its height.
pub(crate) fn raise(line: &Line, sources: &[Amplitudes], raised: &mut [Amplitudes]) {
    for ((raised, source), height) in raised.iter_mut().zip(sources).zip(&line.heights) {
        *raised =
            source.map(|part| crate::runtime::simd::Lanes(part.0.map(|value| value * height)));
    }
}

/// The amplitudes at a point of the six fields whose values at a charge, times q / 2, are its
/// virial. `raised` holds the sums over the sources times their heights.
#[inline(always)]
pub(crate) fn fields<S: Simd>(
    simd: S,
    line: &Line,
    waves: &Waves<S>,
    [plain, raised]: [&Sums; 2],
    point: usize,
) -> [[f64x8<S>; 6]; 2] {
    let height = line.heights[point];
    let mut fields = [[waves.squared; 6]; 2];
    for (part, sign) in [(0, -1.0), (1, 1.0)] {
        let other = 1 - part;
        let stretch =
            plain.slope[point][part].load(simd) * height - raised.slope[point][part].load(simd);
        let shear =
            plain.value[point][other].load(simd) * height - raised.value[point][other].load(simd);
        let (value, gaussian) = (
            plain.value[point][part].load(simd),
            plain.gaussian[point][part].load(simd),
        );
        fields[part] = components(waves, [value, stretch, gaussian, shear * sign]);
    }
    fields
}
