//! The field of a wall's waves at the atoms, by the formulas in [`super::pattern`].
//!
//! A vector holds several atoms if there are few waves. Otherwise it holds several waves, so that
//! each atom can stop at its own wave number.

use super::pattern::{GROUP, Group, side, virial};
use super::sheet::Sheet;
use crate::api::cell::{Cell, dot};
use crate::runtime::simd::{dispatch, exp, sine_cosine};
use fearless_simd::Level;
use fearless_simd::prelude::*;

/// What the waves give a unit charge.
pub(super) struct Response {
    pub field: [f64; 3],
    pub potential: f64,
    /// Meaningless unless asked for.
    pub virial: [f64; 6],
}

/// Sums over waves: the potential, the field as if above the wall, and the stress and the normal
/// part of [`virial`].
type Sums<T> = [T; 8];

impl Response {
    #[inline(always)]
    fn new([potential, x, y, z, xx, yy, xy, zz]: Sums<f64>, height: f64, rise: f64) -> Self {
        let field = [x, y, z * side(height)];
        Self {
            field,
            potential,
            virial: virial(potential, [xx, yy, xy], zz, [x, y], height + rise),
        }
    }
}

/// The lanes of a group from one on, or that one in every lane.
#[derive(Clone, Copy)]
enum Pick {
    From(usize),
    Only(usize),
}

impl Pick {
    #[inline(always)]
    fn load<S: Simd>(self, simd: S, lanes: &[f64; GROUP]) -> S::f64s {
        match self {
            Self::From(lane) => S::f64s::from_slice(simd, &lanes[lane..][..S::f64s::LEN]),
            Self::Only(lane) => S::f64s::splat(simd, lanes[lane]),
        }
    }
}

/// A wall's waves, ready to be evaluated.
pub(super) struct Probe<'a> {
    groups: &'a [Group],
    dual: [[f64; 2]; 2],
    origin: [f64; 3],
    /// The height of the waves' plane above the wall that they come from.
    rise: f64,
    with_virial: bool,
}

impl<'a> Probe<'a> {
    /// Calls `visit(atom, response)` for each atom that a wall's waves reach, and again for each of
    /// their echoes.
    pub fn visit_all(
        sheet: &'a Sheet,
        cell: &Cell,
        with_virial: bool,
        level: Level,
        positions: &[[f64; 3]],
        mut visit: impl FnMut(usize, Response),
    ) {
        for (z, groups) in sheet.pattern.layers() {
            let probe = Self {
                groups,
                dual: cell.dual(),
                origin: [cell.origin[0], cell.origin[1], z],
                rise: z - sheet.wall.z,
                with_virial,
            };
            probe.visit(level, positions, &mut visit);
        }
    }

    fn visit(&self, level: Level, positions: &[[f64; 3]], mut visit: impl FnMut(usize, Response)) {
        match self.groups {
            [] => {}
            [group] => {
                dispatch!(level, simd => self.across_atoms(simd, group, positions, &mut visit))
            }
            _ => dispatch!(level, simd => self.across_waves(simd, positions, &mut visit)),
        }
    }

    /// The fractional coordinates in one cell, and the height above the wall.
    #[inline(always)]
    fn locate(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let offset = [x - self.origin[0], y - self.origin[1]];
        let (first, second) = (dot(self.dual[0], offset), dot(self.dual[1], offset));
        [
            first - first.floor(),
            second - second.floor(),
            z - self.origin[2],
        ]
    }

    #[inline(always)]
    fn across_atoms<S: Simd>(
        &self,
        simd: S,
        group: &Group,
        positions: &[[f64; 3]],
        visit: &mut impl FnMut(usize, Response),
    ) {
        let zero = S::f64s::splat(simd, 0.0);
        for (vector, positions) in positions.chunks(S::f64s::LEN).enumerate() {
            let mut place = [zero; 3];
            for (lane, &position) in positions.iter().enumerate() {
                [place[0][lane], place[1][lane], place[2][lane]] = self.locate(position);
            }
            let mut sums = [zero; _];
            for wave in 0..group.waves {
                self.add(simd, group, Pick::Only(wave), place, &mut sums);
            }
            for lane in (0..positions.len()).filter(|&lane| place[2][lane].abs() < group.reach) {
                let mut own = [0.0; _];
                for (own, sum) in own.iter_mut().zip(&sums) {
                    *own = sum[lane];
                }
                visit(
                    vector * S::f64s::LEN + lane,
                    Response::new(own, place[2][lane], self.rise),
                );
            }
        }
    }

    #[inline(always)]
    fn across_waves<S: Simd>(
        &self,
        simd: S,
        positions: &[[f64; 3]],
        visit: &mut impl FnMut(usize, Response),
    ) {
        for (atom, &position) in positions.iter().enumerate() {
            let [first, second, height] = self.locate(position);
            let reaches = |group: &&Group| height.abs() < group.reach;
            if !reaches(&&self.groups[0]) {
                continue;
            }
            let zero = S::f64s::splat(simd, 0.0);
            let place = [zero + first, zero + second, zero + height];
            let mut sums = [zero; _];
            for group in self.groups.iter().take_while(reaches) {
                for part in 0..GROUP / S::f64s::LEN {
                    self.add(
                        simd,
                        group,
                        Pick::From(part * S::f64s::LEN),
                        place,
                        &mut sums,
                    );
                }
            }
            let mut totals = [0.0; _];
            for (total, sum) in totals.iter_mut().zip(sums) {
                *total = sum.reduce_sum();
            }
            visit(atom, Response::new(totals, height, self.rise));
        }
    }

    /// Adds one wave at one place in each lane.
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        simd: S,
        group: &Group,
        pick: Pick,
        [first, second, height]: [S::f64s; 3],
        [potential, field_x, field_y, field_z, xx, yy, xy, zz]: &mut Sums<S::f64s>,
    ) {
        let turns = second.mul_add(
            pick.load(simd, &group.index[1]),
            pick.load(simd, &group.phase),
        );
        let turns = first.mul_add(pick.load(simd, &group.index[0]), turns);
        let (sine, cosine) = sine_cosine(simd, turns);
        let number = pick.load(simd, &group.number);
        let decay = number * height.abs();
        let strength = pick.load(simd, &group.strength) * exp(simd, -decay);
        let (energy, sideways) = (strength * cosine, strength * sine * number);
        let x = pick.load(simd, &group.direction[0]);
        let y = pick.load(simd, &group.direction[1]);
        *potential += energy;
        *field_x = sideways.mul_add(x, *field_x);
        *field_y = sideways.mul_add(y, *field_y);
        *field_z = energy.mul_add(number, *field_z);
        if self.with_virial {
            let normal = energy * (decay + pick.load(simd, &group.detour));
            let weight = energy + normal;
            *zz += normal;
            *xx = (weight * x).mul_add(x, *xx);
            *yy = (weight * y).mul_add(y, *yy);
            *xy = (weight * x).mul_add(y, *xy);
        }
    }
}
