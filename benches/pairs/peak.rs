//! The Coulomb kernel beside the most that the core can do.

use crate::systems::System;
use crate::{Case, WATER, neighbours};
use fearless_simd::{Level, dispatch, prelude::*};
use rbse2d::Error;
use rbse2d::pairs::Outputs;
use std::hint::black_box;
use std::time::Instant;

/// The operations on one pair in single precision, with a multiply-add as two: 8 for the squared
/// distance, 9 for the cubic, 7 for the inverse cube, 2 for the charges and 12 for the forces.
const OPERATIONS: f64 = 38.0;
/// Enough independent multiply-adds to fill the pipes, and few enough for 16 registers.
const CHAINS: usize = 12;
const TURNS: usize = 200_000;
const TRIES: usize = 20;

/// Operations per second with nothing but multiply-adds.
#[inline(always)]
fn peak<S: Simd>(simd: S) -> f64 {
    let mut sums = black_box([S::f32s::splat(simd, 1.0); CHAINS]);
    let (factor, start) = (black_box(S::f32s::splat(simd, 0.5)), Instant::now());
    let mut chains = sums;
    for _ in 0..TURNS {
        for chain in &mut chains {
            *chain = chain.mul_add(factor, factor);
        }
    }
    sums = chains;
    black_box(&sums);
    (2 * TURNS * CHAINS * factor.as_slice().len()) as f64 / start.elapsed().as_secs_f64()
}

/// Times whole calls on atoms at rest with a long cutoff, which are nearly all kernel.
pub fn report(instructions: &str, level: Level) -> Result<(), Error> {
    let case = Case {
        cutoffs: [14.0, 0.0],
        ..WATER
    };
    let (system, mut engine): (System, _) = (case.system(), case.engine(level)?);
    let mut forces = vec![[0.0; 3]; system.positions.len()];
    let (mut seconds, mut most) = (f64::INFINITY, 0.0f64);
    for _ in 0..TRIES {
        let start = Instant::now();
        engine.compute(&system.atoms(true), &mut Outputs::forces(&mut forces))?;
        seconds = seconds.min(start.elapsed().as_secs_f64());
        most = most.max(dispatch!(level, simd => peak(simd)));
    }
    let lanes = engine.coulomb_lanes() as f64;
    let pairs = 0.5 * system.owned as f64 * neighbours(&system, case.cutoffs[0]);
    println!(
        "peak: {instructions}: {:.0} of {:.0} Gflop/s, or {:.0}%; {:.0}% of the lanes are pairs",
        1e-9 * OPERATIONS * lanes / seconds,
        1e-9 * most,
        100.0 * OPERATIONS * lanes / seconds / most,
        100.0 * pairs / lanes
    );
    Ok(())
}
