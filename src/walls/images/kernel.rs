//! The field of the near images, at one vector of atoms at a time, in double precision.
//!
//! An image of charge c at the offset d adds `c erfc(alpha r) / r` to the potential and `f d` to
//! the field, for r up to the cutoff. Its virial is `f d_a d_b`, but for xz and yz, whose lever is
//! the height above the charge that it mirrors: a shear slides the two together. The error is that
//! of [`crate::math::screening`].

use super::list::{GROUP, Images, List, Target};
use super::neighbours::shifted;
use crate::api::outputs::Totals;
use crate::api::system::System;
use crate::math::screening::Kernel;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;

/// Distances count as at least this share of the cutoff, which keeps every force finite.
const LEAST_DISTANCE: f64 = 1e-15;

/// Fills the targets' fields and, if `FULL`, their shares.
#[simd]
pub(super) fn sum<S: Simd, const FULL: bool>(
    simd: S,
    kernel: &Kernel,
    images: &Images,
    system: &System,
    list: &mut List,
) {
    let (width, mut first) = (S::f64s::LEN, 0);
    for (number, group) in list.targets.chunks_mut(GROUP).enumerate() {
        let slots = &list.slots[first..][..group[0].images()];
        first += slots.len();
        for (part, targets) in group.chunks_mut(width).enumerate() {
            let slots = &slots[..targets[0].images()];
            let sums = sum_vector::<S, FULL>(
                simd,
                kernel,
                images,
                positions(simd, system, targets),
                slots,
                part * width,
            );
            for (lane, target) in targets.iter_mut().enumerate() {
                target.field = [sums[0][lane], sums[1][lane], sums[2][lane]];
                if FULL {
                    let virial = std::array::from_fn(|component| sums[4 + component][lane]);
                    list.shares[number * GROUP + part * width + lane] = Totals {
                        energy: sums[3][lane],
                        virial,
                    };
                }
            }
        }
    }
}

#[inline(always)]
fn positions<S: Simd>(simd: S, system: &System, targets: &[Target]) -> [S::f64s; 3] {
    let mut points = [[0.0; 4]; GROUP];
    for (point, target) in points.iter_mut().zip(targets) {
        point[..3].copy_from_slice(&shifted(
            &system.cell,
            system.positions[target.atom],
            target.shift,
        ));
    }
    let [x, y, z, _] = transpose(simd, |lane| &points[lane]);
    [x, y, z]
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
