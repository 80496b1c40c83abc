//! The field of the near images, at one vector of atoms at a time, in double precision.
//!
//! An image of charge c at the offset d adds `c erfc(alpha r) / r` to the potential and `f d` to
//! the field, for r up to the cutoff. Its virial is `f d_a d_b`, but for xz and yz, whose lever is
//! the height above the charge that it mirrors: a shear slides the two together. The error is that
//! of [`crate::math::screening`].

use super::list::{GROUP, Images, List};
use super::neighbours::shifted;
use crate::api::system::System;
use crate::math::screening::Kernel;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

/// Distances count as at least this share of the cutoff, which keeps every force finite.
const LEAST_DISTANCE: f64 = 1e-15;

/// What the images give a unit charge: the field, the potential and the virial.
pub(super) type Response = [f64; 10];

/// Calls `visit(atom, response)` for each atom of a list. Unless `FULL`, only the field is filled.
#[simd]
pub(super) fn sum<S: Simd, const FULL: bool>(
    simd: S,
    kernel: &Kernel,
    images: &Images,
    system: &System,
    list: &List,
    visit: &mut impl FnMut(usize, &Response),
) {
    list.warm(images);
    let (width, mut first) = (S::f64s::LEN, 0);
    for (number, (group, &length)) in list.atoms.chunks(GROUP).zip(&list.lengths).enumerate() {
        let slots = &list.slots[first..][..length as usize];
        first += slots.len();
        for (part, atoms) in group.chunks(width).enumerate() {
            let shifts = list
                .shifts
                .get(number * GROUP + part * width..)
                .unwrap_or_default();
            let position = positions(simd, system, atoms, shifts);
            let sums = sum_vector::<S, FULL>(simd, kernel, images, position, slots, part * width);
            for (lane, &atom) in atoms.iter().enumerate() {
                let mut response = [0.0; 10];
                for (entry, sum) in response.iter_mut().zip(&sums[..if FULL { 10 } else { 3 }]) {
                    *entry = sum[lane];
                }
                visit(atom as usize, &response);
            }
        }
    }
}

/// Lanes without an atom repeat the last one.
#[inline(always)]
fn positions<S: Simd>(
    simd: S,
    system: &System,
    atoms: &[u32],
    shifts: &[[f64; 2]],
) -> [S::f64s; 3] {
    let mut points = [[0.0; 3]; GROUP];
    for (lane, point) in points[..S::f64s::LEN].iter_mut().enumerate() {
        let lane = lane.min(atoms.len() - 1);
        *point = system.positions[atoms[lane] as usize];
        if let Some(&shift) = shifts.get(lane) {
            *point = shifted(&system.cell, *point, shift);
        }
    }
    let mut parts = [S::f64s::splat(simd, 0.0); 3];
    for (axis, part) in parts.iter_mut().enumerate() {
        *part = S::f64s::from_fn(
            simd,
            #[inline(always)]
            |lane| points[lane][axis],
        );
    }
    parts
}

/// From a point for each lane to a vector for each part.
#[inline(always)]
fn transpose<'a, S: Simd>(simd: S, point: impl Fn(usize) -> &'a [f64; 4]) -> [S::f64s; 4] {
    let mut rows = [S::f64s::splat(simd, 0.0); 4];
    for (index, row) in rows.iter_mut().enumerate() {
        let first = index * S::f64s::LEN;
        *row = S::f64s::from_fn(
            simd,
            #[inline(always)]
            |lane| point((first + lane) / 4)[(first + lane) % 4],
        );
    }
    let (early, late) = (rows[0].deinterleave(rows[1]), rows[2].deinterleave(rows[3]));
    let ((x, z), (y, charge)) = (early.0.deinterleave(late.0), early.1.deinterleave(late.1));
    [x, y, z, charge]
}

/// The field, the potential and the virial at the targets that start at `lane` of the slots.
#[inline(always)]
fn sum_vector<S: Simd, const FULL: bool>(
    simd: S,
    kernel: &Kernel,
    images: &Images,
    position: [S::f64s; 3],
    slots: &[[u32; GROUP]],
    lane: usize,
) -> [S::f64s; 10] {
    let (zero, limit) = (S::f64s::splat(simd, 0.0), kernel.range * kernel.range);
    let (mut sums, points) = ([zero; 10], &images.points[..]);
    for slot in slots {
        let slot = &slot[lane..][..S::f64s::LEN];
        let [x, y, z, charge] = transpose(
            simd,
            #[inline(always)]
            |lane| &points[slot[lane] as usize],
        );
        let (x, y, z) = (position[0] - x, position[1] - y, position[2] - z);
        let squared = x.mul_add(x, y.mul_add(y, z * z));
        let charge = squared.simd_lt(zero + limit).select(charge, zero);
        let squared = squared
            .min(limit)
            .max(LEAST_DISTANCE * LEAST_DISTANCE * limit);
        let (inverse, argument) = ((zero + 1.0) / squared.sqrt(), squared * (2.0 / limit) - 1.0);
        let factor = charge * (inverse * inverse * inverse - kernel.field.at(simd, argument));
        let field = [factor * x, factor * y, factor * z];
        for axis in 0..3 {
            sums[axis] += field[axis];
        }
        if FULL {
            let lever =
                position[2] - S::f64s::from_fn(simd, |lane| images.heights[slot[lane] as usize]);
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
    sums
}
