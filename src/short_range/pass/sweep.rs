//! The inner loop: sums the items of one task that may be inside the cutoff.
//!
//! An atom's sums stay in registers while it meets its clusters. One comparison of bytes tells
//! which of up to 64 clusters have moved far enough to matter, and the loop runs over those bits.
//! An item is one long chain of results, so its distances are found while the one before is summed.

use super::lanes::{Mask, Precision, add, load, splat, width};
use super::law::{Law, Values};
use super::list::{Head, List, Masks};
use super::{CHANNELS, FORCES, POTENTIAL, SUMS};
use crate::api::outputs::Totals;
use crate::runtime::simd::{MAX_LANES, Vector};
use fearless_simd::prelude::*;
use fearless_simd::u8x64;

/// The neighbours that one comparison covers. Their points and sums fit the first cache, so all atoms
/// of a cluster meet one batch before any meets the next.
pub(super) const BATCH: usize = 64;
/// A sum of single precision beyond this is taken for an overflow.
const LARGEST: f64 = 1e36;
/// The axes of the virial's entries.
const AXES: [[usize; 2]; 6] = [[0, 0], [1, 1], [2, 2], [0, 1], [0, 2], [1, 2]];

/// Where a cluster starts in the packed points, and in the window.
type Starts = [u32; 2];

/// Some neighbours of the current cluster.
struct Batch {
    starts: [Starts; BATCH],
    /// For each atom, a bit for each neighbour that may be inside its cutoff.
    live: [u64; MAX_LANES],
}

/// What a task reads.
pub(super) struct Sweep<'a, T> {
    pub list: &'a List,
    pub packed: &'a [T],
    /// For each cluster, the ticks that each lane has moved.
    pub ticks: &'a [[u8; MAX_LANES]],
    /// For each cluster, the most of those.
    pub most_ticks: &'a [u8],
    /// How many sums each atom has: its force, then its potential, then its virial.
    pub sums: usize,
}

/// A vector for each of an atom's sums.
type Sums<T, S> = [Vector<T, S>; SUMS];

/// An item whose distances are known.
struct Measured<T: Precision, S: Simd> {
    gap: [Vector<T, S>; 3],
    square: Vector<T, S>,
    weights: Vector<T, S>,
    /// Where its cluster starts in the window.
    place: usize,
}

/// The loop over the items of one task. Without `DETAIL` it finds forces alone.
struct Summing<'a, T: Precision, S: Simd, L: Law<T>, const DETAIL: bool> {
    simd: S,
    law: &'a L,
    /// That of the current atom.
    state: L::Atom<'a, S>,
    packed: &'a [T],
    window: &'a mut [T],
    sums: usize,
}

impl<T: Precision> Sweep<'_, T> {
    /// Fills `window` with the sums of the touched clusters. Returns the totals, which are 0
    /// without `DETAIL`, or `None` if a sum is not finite.
    #[inline(always)]
    pub fn sum<S: Simd, L: Law<T>, const DETAIL: bool>(
        &self,
        simd: S,
        law: &L,
        window: &mut [T],
    ) -> Option<Totals> {
        let (zero, lanes) = (splat::<T, S>(simd, 0.0), width::<T, S>());
        window.fill(T::default());
        let mut summing = Summing::<T, S, L, DETAIL> {
            simd,
            law,
            state: law.atom(simd, T::default()),
            packed: self.packed,
            window,
            sums: self.sums,
        };
        let (sums, mut own) = (summing.sums(), [[zero; SUMS]; MAX_LANES]);
        let mut batch = Batch {
            starts: [[0; 2]; BATCH],
            live: [0; MAX_LANES],
        };
        let (mut totals, mut size, mut previous) = ([0.0; 7], zero, Head::default());
        for &head in &self.list.heads {
            let [start, place] = self.starts::<S>(head.cluster, sums).map(|at| at as usize);
            let atoms = &self.packed[start..start + CHANNELS * lanes];
            let ticks = &self.ticks[start / (CHANNELS * lanes)];
            for own in &mut own[..lanes] {
                own[..Summing::<T, S, L, DETAIL>::OWN_SUMS].fill(zero);
            }
            for first in (0..head.neighbours - previous.neighbours).step_by(BATCH) {
                self.select(simd, ([previous, head], first), (ticks, sums), &mut batch);
                for (lane, own) in own[..lanes].iter_mut().enumerate() {
                    summing.atom(atom_of(atoms, lane), batch.live[lane], &batch.starts, own);
                }
            }
            let mut waiting = None;
            for item in &self.list.masked[previous.masked..head.masked] {
                let (lane, starts) = (
                    usize::from(item.lane) % lanes,
                    self.starts::<S>(item.cluster, sums),
                );
                let most_ticks = self.most_ticks[starts[0] as usize / (CHANNELS * lanes)];
                if item.gap <= ticks[lane] + most_ticks {
                    let measured = summing.measure(&atom_of(atoms, lane), starts);
                    summing.masked(
                        waiting.replace((measured, lane, item.masks)),
                        atoms,
                        &mut own,
                    );
                }
            }
            summing.masked(waiting, atoms, &mut own);
            size += summing.finish(&own, atoms, place, &mut totals);
            previous = head;
        }
        let [energy, virial @ ..] = totals;
        let limit = if T::SINGLE { LARGEST } else { f64::MAX };
        (size.reduce_sum().widen() < limit).then_some(Totals { energy, virial })
    }

    #[inline(always)]
    fn starts<S: Simd>(&self, cluster: u32, sums: usize) -> Starts {
        let (packed, lanes) = (self.list.touched[cluster as usize], width::<T, S>());
        [
            packed * (CHANNELS * lanes) as u32,
            cluster * (sums * lanes) as u32,
        ]
    }

    /// Finds the items of a batch whose atoms have moved as far as their gap. Doing so for all
    /// atoms first lets the loop over them be predicted without waiting for the vector unit.
    #[inline(always)]
    fn select<S: Simd>(
        &self,
        simd: S,
        ([previous, head], first): ([Head; 2], usize),
        (own_ticks, sums): (&[u8; MAX_LANES], usize),
        batch: &mut Batch,
    ) {
        let (lanes, touched) = (width::<T, S>(), &self.list.touched[..]);
        let neighbours = &self.list.neighbours[previous.neighbours..head.neighbours];
        let gaps = &self.list.gaps[previous.neighbours * lanes + first..];
        let (mut ticks, count) = ([0; BATCH], BATCH.min(neighbours.len() - first));
        for (index, &cluster) in neighbours[first..][..count].iter().enumerate() {
            batch.starts[index] = self.starts::<S>(cluster, sums);
            ticks[index] = self.most_ticks[touched[cluster as usize] as usize];
        }
        let (ticks, filled) = (
            u8x64::load_array_ref(simd, &ticks),
            u64::MAX >> (BATCH - count),
        );
        for (lane, live) in batch.live[..lanes].iter_mut().enumerate() {
            let gaps = u8x64::from_slice(simd, &gaps[lane * neighbours.len()..][..BATCH]);
            *live = gaps.simd_le(ticks + own_ticks[lane]).to_bitmask() & filled;
        }
    }
}

/// One lane of a packed cluster.
#[inline(always)]
fn atom_of<T: Precision>(cluster: &[T], lane: usize) -> [T; CHANNELS] {
    let lanes = cluster.len() / CHANNELS;
    [
        cluster[lane],
        cluster[lanes + lane],
        cluster[2 * lanes + lane],
        cluster[3 * lanes + lane],
    ]
}

impl<T: Precision, S: Simd, L: Law<T>, const DETAIL: bool> Summing<'_, T, S, L, DETAIL> {
    const OWN_SUMS: usize = if DETAIL { SUMS } else { FORCES };

    #[inline(always)]
    fn sums(&self) -> usize {
        if DETAIL { self.sums } else { FORCES }
    }

    /// Adds the `live` items of a batch to one atom's sums.
    #[inline(always)]
    fn atom(
        &mut self,
        atom: [T; CHANNELS],
        mut live: u64,
        starts: &[Starts; BATCH],
        own: &mut Sums<T, S>,
    ) {
        if live == 0 {
            return;
        }
        self.law.renew(self.simd, atom[3], &mut self.state);
        let mut sums = *own;
        let mut waiting = self.measure(&atom, starts[live.trailing_zeros() as usize]);
        live &= live - 1;
        while live != 0 {
            let next = self.measure(&atom, starts[live.trailing_zeros() as usize]);
            self.item(atom[3], &waiting, None, &mut sums);
            (waiting, live) = (next, live & (live - 1));
        }
        self.item(atom[3], &waiting, None, &mut sums);
        own[..Self::OWN_SUMS].copy_from_slice(&sums[..Self::OWN_SUMS]);
    }

    /// Adds an item with masks, if there is one, to the sums of its lane.
    #[inline(always)]
    fn masked(
        &mut self,
        item: Option<(Measured<T, S>, usize, Masks)>,
        atoms: &[T],
        own: &mut [Sums<T, S>; MAX_LANES],
    ) {
        if let Some((measured, lane, masks)) = item {
            let weight = atom_of(atoms, lane)[3];
            self.law.renew(self.simd, weight, &mut self.state);
            self.item(weight, &measured, Some(masks), &mut own[lane]);
        }
    }

    #[inline(always)]
    fn measure(&self, atom: &[T; CHANNELS], starts: Starts) -> Measured<T, S> {
        let (simd, [start, place]) = (self.simd, [starts[0] as usize, starts[1] as usize]);
        let block = &self.packed[start..start + CHANNELS * width::<T, S>()];
        let mut gap = [splat::<T, S>(simd, 0.0); 3];
        for (axis, gap) in gap.iter_mut().enumerate() {
            let here = Vector::<T, S>::splat(simd, atom[axis]);
            *gap = T::difference::<S>(here, load(simd, block, axis));
        }
        Measured {
            square: gap[2].mul_add(gap[2], gap[1].mul_add(gap[1], gap[0] * gap[0])),
            gap,
            weights: load(simd, block, 3),
            place,
        }
    }

    /// Adds one item to its atom's sums and to the window.
    #[inline(always)]
    fn item(
        &mut self,
        weight: T,
        item: &Measured<T, S>,
        masks: Option<Masks>,
        own: &mut Sums<T, S>,
    ) {
        let (simd, state, square, weights) = (self.simd, &self.state, item.square, item.weights);
        let values = if let Some(Masks { present, bare }) = masks {
            let bare = Mask::<T, S>::from_bitmask(simd, bare.into());
            let mut values = L::evaluate::<S, DETAIL>(state, square, weights, Some(bare));
            values.keep(Mask::<T, S>::from_bitmask(simd, present.into()));
            values
        } else {
            L::evaluate::<S, DETAIL>(state, square, weights, None)
        };
        self.deposit((&values, &item.gap), (weight, &weights), item.place, own);
    }

    #[inline(always)]
    fn deposit(
        &mut self,
        (values, gap): (&Values<T, S>, &[Vector<T, S>; 3]),
        (charge, charges): (T, &Vector<T, S>),
        start: usize,
        own: &mut Sums<T, S>,
    ) {
        let (sums, lanes) = (self.sums(), width::<T, S>());
        let block = &mut self.window[start..start + sums * lanes];
        for (axis, &gap) in gap.iter().enumerate() {
            own[axis] = gap.mul_add(values.force, own[axis]);
            let sum = (-gap).mul_add(values.force, load(self.simd, block, axis));
            sum.store_slice(&mut block[axis * lanes..][..lanes]);
        }
        if !DETAIL {
            return;
        }
        let (here, there) = match L::CHARGED {
            true => (values.potential * *charges, values.potential * charge),
            false => (values.potential, values.potential),
        };
        own[POTENTIAL] += here;
        let force = [
            gap[0] * values.force,
            gap[1] * values.force,
            gap[2] * values.force,
        ];
        for (index, &[left, right]) in AXES.iter().enumerate() {
            let sum = &mut own[POTENTIAL + 1 + index];
            *sum = force[left].mul_add(gap[right], *sum);
        }
        if sums > POTENTIAL {
            add::<T, S>(block, POTENTIAL, there);
        }
        if sums == SUMS {
            for (index, &[left, right]) in AXES.iter().enumerate() {
                add::<T, S>(block, POTENTIAL + 1 + index, force[left] * gap[right]);
            }
        }
    }

    /// Adds the sums of a cluster's atoms to the window and the totals, and returns their size.
    #[inline(always)]
    fn finish(
        &mut self,
        own: &[Sums<T, S>; MAX_LANES],
        atoms: &[T],
        start: usize,
        totals: &mut [f64; 7],
    ) -> Vector<T, S> {
        let mut size = splat::<T, S>(self.simd, 0.0);
        for index in 0..Self::OWN_SUMS {
            let mut sum = sum_lanes::<T, S>(own, index);
            if index < self.sums() {
                add::<T, S>(&mut self.window[start..], index, sum);
            }
            if L::CHARGED && index == POTENTIAL {
                sum *= load(self.simd, atoms, 3);
            }
            if index >= POTENTIAL {
                totals[index - POTENTIAL] += sum.reduce_sum().widen();
            }
            size += sum.abs();
        }
        size
    }
}

/// Gives each lane the sum over vector number `index` of that lane's atom.
#[inline(always)]
fn sum_lanes<T: Precision, S: Simd>(own: &[Sums<T, S>; MAX_LANES], index: usize) -> Vector<T, S> {
    let lanes = width::<T, S>();
    let mut parts = [own[0][index]; MAX_LANES];
    for (part, own) in parts.iter_mut().zip(own).take(lanes) {
        *part = own[index];
    }
    for round in 1..=lanes.ilog2() {
        for pair in 0..lanes >> round {
            let (even, odd) = parts[2 * pair].deinterleave(parts[2 * pair + 1]);
            parts[pair] = even + odd;
        }
    }
    parts[0]
}
