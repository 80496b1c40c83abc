//! The pair loop: from the bins to the field, potential and virial at each atom.
//!
//! Each atom sums over all its neighbours, so no task writes to another's atoms. Two sieves keep
//! the lanes full: the first keeps the charges in range of a cluster's bounding box, the second
//! those in range of one atom.

use super::bins::{Bins, CLUSTER, MAX_LANES};
use super::kernel::Kernel;
use fearless_simd::prelude::*;
use std::ops::Range;

/// Charges per pass through the sieves. Both lists together fit the first-level cache.
const CAPACITY: usize = 448;

/// What the neighbours of an atom give a unit charge in its place.
#[derive(Clone, Copy, Default)]
pub(super) struct Sums {
    pub field: [f64; 3],
    pub potential: f64,
    pub virial: [f64; 6],
    /// The charges at the atom's own position, itself included.
    pub coincident: u32,
}

/// x, y, z and charge of the atoms that passed a sieve.
#[repr(align(64))]
pub(super) struct List([[f64; CAPACITY + 2 * MAX_LANES]; 4]);

impl List {
    pub fn new() -> Self {
        Self([[0.0; _]; _])
    }

    #[inline(always)]
    fn load<S: Simd>(&self, simd: S, at: usize) -> [S::f64s; 4] {
        let [x, y, z, charge] = &self.0;
        load_columns(simd, [x, y, z, charge], at)
    }

    /// Writes the chosen lanes from `at` on, and returns the new length.
    #[inline(always)]
    fn append<S: Simd>(&mut self, at: usize, values: [S::f64s; 4], chosen: S::mask64s) -> usize {
        for (column, value) in self.0.iter_mut().zip(values) {
            (value.compress(chosen)).store_slice(&mut column[at..at + S::f64s::LEN]);
        }
        at + chosen.to_bitmask().count_ones() as usize
    }

    /// Fills the last vector with uncharged atoms at a height.
    #[inline(always)]
    fn pad(&mut self, at: usize, height: f64) {
        for (column, value) in self.0.iter_mut().zip([0.0, 0.0, height, 0.0]) {
            column[at..at + MAX_LANES].fill(value);
        }
    }
}

#[inline(always)]
fn load_columns<S: Simd>(simd: S, [x, y, z, charge]: [&[f64]; 4], at: usize) -> [S::f64s; 4] {
    let end = at + S::f64s::LEN;
    [
        S::f64s::from_slice(simd, &x[at..end]),
        S::f64s::from_slice(simd, &y[at..end]),
        S::f64s::from_slice(simd, &z[at..end]),
        S::f64s::from_slice(simd, &charge[at..end]),
    ]
}

#[inline(always)]
fn squared_length<S: Simd>(x: S::f64s, y: S::f64s, z: S::f64s) -> S::f64s {
    x.mul_add(x, y.mul_add(y, z * z))
}

/// What every task of one step shares.
pub(super) struct Pairs<'a> {
    pub bins: &'a Bins,
    pub kernel: &'a Kernel,
    pub potentials: bool,
    pub virials: bool,
}

impl Pairs<'_> {
    /// The sums for each atom of a cluster. A coincident charge adds no 1 / r, only the smooth
    /// rest, and an atom adds nothing to itself.
    #[inline(always)]
    pub fn sum_cluster<S: Simd>(
        &self,
        simd: S,
        cluster: &Range<usize>,
        [candidates, neighbours]: &mut [List; 2],
    ) -> [Sums; CLUSTER] {
        let mut sums = [Sums::default(); CLUSTER];
        let [x, y, z, charges] = &self.bins.columns;
        let bounds = [x, y, z].map(|column| extent(&column[cluster.clone()]));
        let mut stretches = self.bins.stretches(cluster);
        let mut stretch = stretches.next();
        while stretch.is_some() {
            let mut count = 0;
            while let Some((slots, shift)) = &mut stretch {
                count = self.sieve_by_box(simd, slots, *shift, &bounds, candidates, count);
                if count >= CAPACITY {
                    break;
                }
                stretch = stretches.next();
            }
            candidates.pad(count, f64::INFINITY);
            for (slot, sum) in cluster.clone().zip(&mut sums) {
                let position = [x[slot], y[slot], z[slot]];
                let found = self.sieve_by_atom(simd, position, candidates, count, neighbours);
                self.add_neighbours(simd, neighbours, found, sum);
            }
        }
        if self.potentials {
            let own = self.kernel.potential.at(simd, S::f64s::splat(simd, -1.0))[0];
            for (slot, sum) in cluster.clone().zip(&mut sums) {
                sum.potential += own * charges[slot];
            }
        }
        sums
    }

    /// Consumes `slots` until the list is full, and returns its new length.
    #[inline(always)]
    fn sieve_by_box<S: Simd>(
        &self,
        simd: S,
        slots: &mut Range<usize>,
        shift: [f64; 2],
        bounds: &[[f64; 2]; 3],
        candidates: &mut List,
        mut count: usize,
    ) -> usize {
        let [x, y, z, charges] = &self.bins.columns;
        let lanes = S::f64s::from_slice(simd, &[0., 1., 2., 3., 4., 5., 6., 7.][..S::f64s::LEN]);
        let limit = self.kernel.range * self.kernel.range;
        while slots.start < slots.end && count < CAPACITY {
            let mut atoms = load_columns(simd, [x, y, z, charges], slots.start);
            atoms[0] += shift[0];
            atoms[1] += shift[1];
            let mut gaps = [atoms[0], atoms[1], atoms[2]];
            for (gap, &[low, high]) in gaps.iter_mut().zip(bounds) {
                *gap -= gap.max(low).min(high);
            }
            let chosen = squared_length::<S>(gaps[0], gaps[1], gaps[2]).simd_lt(limit)
                & lanes.simd_lt((slots.end - slots.start) as i64 as f64)
                & atoms[3].simd_ne(0.0);
            count = candidates.append::<S>(count, atoms, chosen);
            slots.start += S::f64s::LEN;
        }
        count
    }

    /// Lists the charges in range with their displacements to `position`, and returns how many.
    #[inline(always)]
    fn sieve_by_atom<S: Simd>(
        &self,
        simd: S,
        position: [f64; 3],
        candidates: &List,
        count: usize,
        neighbours: &mut List,
    ) -> usize {
        let limit = self.kernel.range * self.kernel.range;
        let mut found = 0;
        for vector in 0..count.div_ceil(S::f64s::LEN) {
            let mut atoms = candidates.load(simd, vector * S::f64s::LEN);
            for axis in 0..3 {
                atoms[axis] = S::f64s::splat(simd, position[axis]) - atoms[axis];
            }
            let chosen = squared_length::<S>(atoms[0], atoms[1], atoms[2]).simd_lt(limit);
            found = neighbours.append::<S>(found, atoms, chosen);
        }
        neighbours.pad(found, self.kernel.range);
        found
    }

    #[inline(always)]
    fn add_neighbours<S: Simd>(&self, simd: S, neighbours: &List, count: usize, sums: &mut Sums) {
        let zero = S::f64s::splat(simd, 0.0);
        let (mut field, mut potential, mut virial) = ([zero; 3], zero, [zero; 6]);
        let stretch = 2.0 / (self.kernel.range * self.kernel.range);
        let touching = self.bins.resolution * self.bins.resolution;
        for vector in 0..count.div_ceil(S::f64s::LEN) {
            let [x, y, z, charge] = neighbours.load(simd, vector * S::f64s::LEN);
            let squared = squared_length::<S>(x, y, z);
            let coincident = squared.simd_le(touching);
            sums.coincident += coincident.to_bitmask().count_ones();
            let inverse = coincident.select(zero, S::f64s::splat(simd, 1.0) / squared.sqrt());
            let t = squared.mul_sub(stretch, 1.0);
            let weight = charge * inverse.mul_sub(inverse * inverse, self.kernel.field.at(simd, t));
            let pull = [weight * x, weight * y, weight * z];
            for axis in 0..3 {
                field[axis] += pull[axis];
            }
            if self.potentials {
                potential = charge.mul_add(inverse - self.kernel.potential.at(simd, t), potential);
            }
            if self.virials {
                virial[0] = pull[0].mul_add(x, virial[0]);
                virial[1] = pull[1].mul_add(y, virial[1]);
                virial[2] = pull[2].mul_add(z, virial[2]);
                virial[3] = pull[0].mul_add(y, virial[3]);
                virial[4] = pull[0].mul_add(z, virial[4]);
                virial[5] = pull[1].mul_add(z, virial[5]);
            }
        }
        for (sum, lanes) in sums.field.iter_mut().zip(field) {
            *sum += lanes.reduce_sum();
        }
        if self.potentials {
            sums.potential += potential.reduce_sum();
        }
        if self.virials {
            for (sum, lanes) in sums.virial.iter_mut().zip(virial) {
                *sum += lanes.reduce_sum();
            }
        }
    }
}

/// The smallest and the largest value.
fn extent(values: &[f64]) -> [f64; 2] {
    (values.iter()).fold([f64::INFINITY, f64::NEG_INFINITY], |[low, high], &value| {
        [low.min(value), high.max(value)]
    })
}
