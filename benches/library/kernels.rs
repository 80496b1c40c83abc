//! Each kernel's share of the core's peak rate of fused multiply-adds.
//!
//! Only the multiply-adds that the formula needs count. Sorting, sines, spline weights, padding and
//! FFTs take time and earn nothing.

use crate::support::{Outcome, Slab, seconds};
use fearless_simd::{Level, dispatch, prelude::*};
use rbse2d::internals::kernels::{Kernels, Modes};
use std::hint::black_box;

const ROUNDS: usize = 100_000;

/// Twelve independent chains, which hide the latency. Returns the multiply-adds done.
#[inline(always)]
fn chains<S: Simd>(simd: S) -> usize {
    let factor = S::f32s::splat(simd, black_box(0.5));
    let mut sums = black_box([factor; 12]);
    for _ in 0..ROUNDS {
        for sum in &mut sums {
            *sum = sum.mul_add(factor, factor);
        }
    }
    black_box(sums).len() * ROUNDS * S::f32s::LEN
}

pub fn run() -> Outcome {
    let mut count = 0;
    let time = seconds(|_| count = dispatch!(Level::new(), simd => chains(simd)));
    let peak = count as f64 / time;
    println!(
        "Peak: {:.1} G multiply-adds per second in single precision, half that in double.\n",
        peak / 1e9
    );
    println!("| kernel | ns | per | share of peak |\n|---|---|---|---|");
    let row = |name: &str, time: f64, items: usize, unit: &str, operations: usize| {
        let each = time / items as f64;
        println!(
            "| {name} | {:.1} | {unit} | {:.0}% |",
            1e9 * each,
            100.0 * operations as f64 / each / peak
        );
    };
    let slab = Slab::gas(65_536, 40.0, 9.0);
    let (atoms, mut forces) = (slab.charges.len(), slab.positions.clone());
    for (name, modes, order, spacing, [project, interpolate]) in [
        (
            "direct, 128 modes in runs of 8, order 3",
            Modes::Direct(128, 8),
            3,
            0.08,
            [128 * 6, 128 * 12],
        ),
        (
            "direct, 128 single modes, order 3",
            Modes::Direct(128, 1),
            3,
            0.08,
            [128 * 6, 128 * 12],
        ),
        (
            "FFT, 72 x 72 points, order 6",
            Modes::Fft(72),
            6,
            0.5,
            [8 * 36, 16 * 36],
        ),
    ] {
        let mut kernels = Kernels::new(slab.system(), modes, order, spacing)?;
        kernels.project()?;
        row(
            &format!("project: {name}"),
            seconds(|_| drop(kernels.project())),
            atoms,
            "atom",
            project,
        );
        let solve = seconds(|_| kernels.solve());
        row(
            &format!("interpolate: {name}"),
            seconds(|_| kernels.interpolate(&mut forces)),
            atoms,
            "atom",
            interpolate,
        );
        if let Modes::Fft(_) = modes {
            // Two parts and two directions: 2 for exp(-k z), 6 for each pair, and the filter.
            let [modes, points, taps] = kernels.size();
            row(
                "solve: 4 exponentials, double precision",
                solve,
                modes * points,
                "mode and point",
                2 * 4 * (2 + 12 + taps),
            );
        }
    }
    Ok(())
}
