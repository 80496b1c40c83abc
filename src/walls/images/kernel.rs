//! The field of the near images at an atom, one vector of images at a time, in double precision.
//!
//! An image of charge c at the offset d adds `c erfc(alpha r) / r` to the potential and `f d` to
//! the field, for r up to the cutoff. Its virial is `f d_a d_b`, but for xz and yz, whose lever is
//! the height above the charge that it mirrors: a shear slides the two together.

use super::Target;
use super::grid::Grid;
use crate::math::screening::Kernel;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

/// The lanes of the widest vector, counted.
const LANES: [f64; 8] = [0.0, 1.0, 2.0, 3.0, 4.0, 5.0, 6.0, 7.0];
/// Distances count as at least this share of the cutoff, which keeps every force finite.
const LEAST_DISTANCE: f64 = 1e-15;

/// Fills the targets' fields and, if `full`, their potentials and virials.
#[simd]
pub(super) fn sum<S: Simd>(
    simd: S,
    kernel: &Kernel,
    grids: &[Grid; 2],
    place: &impl Fn(usize) -> [f64; 3],
    full: bool,
    targets: &mut [Target],
) {
    for target in targets {
        let position = place(target.atom);
        let mut sums = [S::f64s::splat(simd, 0.0); 10];
        for grid in grids {
            let gap = grid.gap(position[2]);
            if gap < kernel.range {
                add_grid(
                    simd,
                    kernel,
                    grid,
                    position,
                    (kernel.range * kernel.range - gap * gap).sqrt(),
                    full,
                    &mut sums,
                );
            }
        }
        for (total, sum) in target.field.iter_mut().zip(&sums) {
            *total = sum.reduce_sum();
        }
        if full {
            target.potential = sums[3].reduce_sum();
            for (total, sum) in target.virial.iter_mut().zip(&sums[4..]) {
                *total = sum.reduce_sum();
            }
        }
    }
}

/// Adds the images within `radius` in the plane to the sums of the field, potential and virial.
#[inline(always)]
fn add_grid<S: Simd>(
    simd: S,
    kernel: &Kernel,
    grid: &Grid,
    position: [f64; 3],
    radius: f64,
    full: bool,
    sums: &mut [S::f64s; 10],
) {
    let splat = |value: f64| S::f64s::splat(simd, value);
    let (width, limit) = (S::f64s::LEN, kernel.range * kernel.range);
    let lanes = S::f64s::from_slice(simd, &LANES[..width]);
    for row in grid.rows(position[1], radius) {
        let slots = grid.slots(row, position[0], radius);
        for first in slots.clone().step_by(width) {
            let load =
                |part: usize| S::f64s::from_slice(simd, &grid.columns[part][first..][..width]);
            let (x, y, z) = (
                splat(position[0]) - load(0),
                splat(position[1]) - load(1),
                splat(position[2]) - load(2),
            );
            let squared = x.mul_add(x, y.mul_add(y, z * z));
            let inside =
                squared.simd_lt(splat(limit)) & lanes.simd_lt(splat((slots.end - first) as f64));
            if !inside.any_true() {
                continue;
            }
            let charge = inside.select(load(3), splat(0.0));
            let squared = squared
                .min(limit)
                .max(LEAST_DISTANCE * LEAST_DISTANCE * limit);
            let (inverse, argument) = (splat(1.0) / squared.sqrt(), squared * (2.0 / limit) - 1.0);
            let factor = charge * (inverse * inverse * inverse - kernel.field.at(simd, argument));
            let field = [factor * x, factor * y, factor * z];
            for axis in 0..3 {
                sums[axis] += field[axis];
            }
            if full {
                let lever = splat(position[2]) - load(4);
                sums[3] += charge * (inverse - kernel.potential.at(simd, argument));
                let terms = [
                    field[0] * x,
                    field[1] * y,
                    field[2] * z,
                    field[0] * y,
                    field[0] * lever,
                    field[1] * lever,
                ];
                for (sum, term) in sums[4..].iter_mut().zip(&terms) {
                    *sum += *term;
                }
            }
        }
    }
}
