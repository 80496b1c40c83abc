//! The long-range sum's share of the core's peak rate of fused multiply-adds.
//!
//! Only the multiply-adds that the formula needs count. Sorting, sines, spline weights, padding,
//! FFTs and the recursion take time and earn nothing.

use crate::support::{Outcome, Slab, seconds};
use fearless_simd::{Level, dispatch, prelude::*};
use rbse2d::internals::kernels::Bench;
use std::hint::black_box;

/// The error over the long-range force, as for water at 1e-4 in the units of LAMMPS.
const ERROR: f64 = 2e-3;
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
    println!("| modes | plan | ns per atom | share of peak |\n|---|---|---|---|");
    let slab = Slab::gas(65_536, 40.0, 9.0);
    let (bench, mut forces) = (Bench::new(slab.system())?, slab.positions.clone());
    for (name, batch) in [
        ("128 in runs of 8", Some([128, 8])),
        ("128 single", Some([128, 1])),
        ("all", None),
    ] {
        let best = &bench.candidates(ERROR, batch, 1)?[0];
        let mut trial = bench.trial(best)?;
        trial.step(&mut forces)?;
        let each = seconds(|_| drop(trial.step(&mut forces))) / forces.len() as f64;
        let share = best.multiply_adds() as f64 / each / peak;
        println!(
            "| {name} | {best} | {:.1} | {:.0}% |",
            1e9 * each,
            100.0 * share
        );
    }
    Ok(())
}
