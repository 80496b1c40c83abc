//! The inner loop: sums the items of one task that may be inside the cutoff.
//!
//! For each owned cluster the live items are first written out as one flat run, so the loop over
//! them has no branch that depends on the atoms. It takes several items at a time, from distant
//! parts of the run, because neighbouring items add to the same forces.

use super::lanes::{Mask, Precision, add, load, splat, width};
use super::laws::{Law, Pairs};
use super::list::{Head, List, Masks};
use super::{CHANNELS, FORCES, POTENTIAL, SUMS};
use crate::api::error::Result;
use crate::api::outputs::Totals;
use crate::runtime::memory::resize;
use crate::runtime::simd::{MAX_LANES, Vector};
use fearless_simd::prelude::*;
use fearless_simd::{u8x16, u32x8};

/// An item is its cluster times this, plus its atom's lane.
const ITEM: u32 = MAX_LANES as u32;
/// A sum of single precision beyond this is taken for an overflow.
const LARGEST: f64 = 1e36;

/// The positions of the bits that are set in each byte.
static SET_BITS: [[u32; 8]; 256] = {
    let mut table = [[0; 8]; 256];
    let mut entry = 0;
    while entry < 256 * 8 {
        let (byte, bit) = (entry / 8, entry % 8);
        if byte >> bit & 1 == 1 {
            table[byte][(byte & ((1usize << bit) - 1)).count_ones() as usize] = bit as u32;
        }
        entry += 1;
    }
    table
};

/// The live items of one cluster.
#[derive(Default)]
pub(in crate::short_range) struct Run {
    items: Vec<u32>,
    /// The masks of the items after the plain ones.
    masks: Vec<Masks>,
}

impl Run {
    pub(super) fn prepare(&mut self, items: usize) -> Result<()> {
        resize(&mut self.items, items + 2 * MAX_LANES)?;
        resize(&mut self.masks, items + 2 * MAX_LANES)
    }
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

/// The sums of one owned cluster, with a vector for each of its atoms.
struct Own<T: Precision, S: Simd> {
    sums: [[Vector<T, S>; MAX_LANES]; SUMS],
    /// The energy and the virial.
    totals: [Vector<T, S>; 7],
}

impl<T: Precision> Sweep<'_, T> {
    /// Fills `window` with the sums of the touched clusters. Returns the totals, which are 0
    /// without `DETAIL`, or `None` if a sum is not finite. `COUNT` items are taken at a time.
    #[inline(always)]
    pub fn sum<S: Simd, L: Law<T>, const COUNT: usize, const DETAIL: bool>(
        &self,
        simd: S,
        law: &L,
        run: &mut Run,
        window: &mut [T],
    ) -> Option<Totals> {
        let (zero, lanes) = (splat::<T, S>(simd, 0.0), width::<T, S>());
        let sums = if DETAIL { self.sums } else { FORCES };
        window.fill(T::default());
        let mut own = Own::<T, S> {
            sums: [[zero; MAX_LANES]; SUMS],
            totals: [zero; 7],
        };
        let (mut totals, mut size, mut starts) = ([0.0; 7], zero, [0, 0]);
        for head in &self.list.heads {
            let [plain, all] = self.select::<S, COUNT>(simd, head, starts, run);
            starts = [head.neighbours, head.masked];
            if all == 0 {
                continue;
            }
            let cluster = self.list.touched[head.cluster as usize] as usize;
            let atoms = &self.packed[cluster * CHANNELS * lanes..][..CHANNELS * lanes];
            for (items, masks) in [
                (&run.items[..plain], None),
                (&run.items[plain..all], Some(&run.masks[..all - plain])),
            ] {
                self.sum_run::<S, L, COUNT, DETAIL>(law, atoms, (items, masks), &mut own, window);
            }
            let block = &mut window[head.cluster as usize * sums * lanes..];
            for (index, vectors) in own.sums[..sums].iter_mut().enumerate() {
                let sum = take_sums::<T, S>(vectors);
                size += sum.abs();
                add::<T, S>(block, index, sum);
            }
            if DETAIL {
                for (total, vector) in totals.iter_mut().zip(&mut own.totals) {
                    *total += std::mem::replace(vector, zero).reduce_sum().widen();
                }
            }
        }
        let [energy, virial @ ..] = totals;
        let limit = if T::SINGLE { LARGEST } else { f64::MAX };
        (size.reduce_sum().widen() < limit && totals.iter().all(|total| total.is_finite()))
            .then_some(Totals { energy, virial })
    }

    /// Writes out the items whose atoms have moved as far as their gap. Returns where the plain
    /// ones end and where the masked ones do, both multiples of `COUNT`.
    #[inline(always)]
    fn select<S: Simd, const COUNT: usize>(
        &self,
        simd: S,
        head: &Head,
        starts: [usize; 2],
        run: &mut Run,
    ) -> [usize; 2] {
        let (list, lanes) = (self.list, width::<T, S>());
        let most_ticks = |cluster: u32| self.most_ticks[list.touched[cluster as usize] as usize];
        let ticks = &self.ticks[list.touched[head.cluster as usize] as usize];
        let own_ticks = u8x16::load_array_ref(simd, ticks);
        let (items, masks) = (&mut run.items[..], &mut run.masks[..]);
        let mut count = 0;
        for (entry, &cluster) in (starts[0]..).zip(&list.neighbours[starts[0]..head.neighbours]) {
            let gaps = u8x16::from_slice(simd, &list.gaps[entry * lanes..][..MAX_LANES]);
            let live = gaps.simd_le(own_ticks + most_ticks(cluster)).to_bitmask() as usize;
            for first in (0..lanes).step_by(8) {
                let byte = (live & ((1 << lanes) - 1)) >> first & 0xff;
                let found = u32x8::load_array_ref(simd, &SET_BITS[byte]);
                (found + (cluster * ITEM + first as u32)).store_slice(&mut items[count..][..8]);
                count += byte.count_ones() as usize;
            }
        }
        let plain = count - count % COUNT;
        masks[..COUNT].fill(Masks::both(u16::MAX));
        for item in &list.masked[starts[1]..head.masked] {
            items[count] = item.cluster * ITEM + u32::from(item.lane);
            masks[count - plain] = item.masks;
            let moved = ticks[usize::from(item.lane) % MAX_LANES] + most_ticks(item.cluster);
            count += usize::from(item.gap <= moved);
        }
        items[count..][..COUNT].fill(head.cluster * ITEM);
        masks[count - plain..][..COUNT].fill(Masks::both(0));
        [plain, count.next_multiple_of(COUNT)]
    }

    #[inline(always)]
    fn sum_run<S: Simd, L: Law<T>, const COUNT: usize, const DETAIL: bool>(
        &self,
        law: &L,
        atoms: &[T],
        (items, masks): (&[u32], Option<&[Masks]>),
        own: &mut Own<T, S>,
        window: &mut [T],
    ) {
        let (simd, lanes) = (own.totals[0].token(), width::<T, S>());
        let (zero, all) = (splat::<T, S>(simd, 0.0), Mask::<T, S>::splat(simd, true));
        let sums = if DETAIL { self.sums } else { FORCES };
        let (touched, packed) = (&self.list.touched[..], self.packed);
        let stride = items.len() / COUNT;
        for first in 0..stride {
            let mut gaps = [[zero; 3]; COUNT];
            let mut pairs = [Pairs::<T, S> {
                square: zero,
                own: T::default(),
                other: zero,
                bare: all,
                inside: all,
                force: zero,
                potential: zero,
            }; COUNT];
            for (index, (pair, gap)) in pairs.iter_mut().zip(&mut gaps).enumerate() {
                let item = items[first + index * stride];
                let (cluster, lane) = (touched[(item / ITEM) as usize], item as usize % lanes);
                let block = &packed[cluster as usize * CHANNELS * lanes..][..CHANNELS * lanes];
                for axis in 0..3 {
                    let here = Vector::<T, S>::splat(simd, atoms[axis * lanes + lane]);
                    gap[axis] = T::difference::<S>(here, load(simd, block, axis));
                }
                pair.square = gap[2].mul_add(gap[2], gap[1].mul_add(gap[1], gap[0] * gap[0]));
                (pair.own, pair.other) = (atoms[3 * lanes + lane], load(simd, block, 3));
            }
            if let Some(masks) = masks {
                for (index, pair) in pairs.iter_mut().enumerate() {
                    let bits = masks[first + index * stride].bare;
                    pair.bare = Mask::<T, S>::from_bitmask(simd, bits.into());
                }
            }
            law.evaluate::<S, COUNT, DETAIL>(simd, masks.is_some(), &mut pairs);
            if let Some(masks) = masks {
                for (index, pair) in pairs.iter_mut().enumerate() {
                    let bits = masks[first + index * stride].present;
                    pair.inside &= Mask::<T, S>::from_bitmask(simd, bits.into());
                }
            }
            for (index, (pair, gap)) in pairs.iter().zip(&gaps).enumerate() {
                let item = items[first + index * stride];
                let block = &mut window[(item / ITEM) as usize * sums * lanes..][..sums * lanes];
                own.add::<L, DETAIL>(item as usize % lanes, pair, gap, block);
            }
        }
    }
}

impl<T: Precision, S: Simd> Own<T, S> {
    /// Adds one item to its atom, and to its cluster's `block` of sums.
    #[inline(always)]
    fn add<L: Law<T>, const DETAIL: bool>(
        &mut self,
        lane: usize,
        pair: &Pairs<T, S>,
        gap: &[Vector<T, S>; 3],
        block: &mut [T],
    ) {
        let (zero, lanes) = (splat::<T, S>(pair.square.token(), 0.0), width::<T, S>());
        let strength = pair.inside.select(pair.force, zero);
        let force = [gap[0] * strength, gap[1] * strength, gap[2] * strength];
        for (axis, &force) in force.iter().enumerate() {
            self.sums[axis][lane] += force;
            add::<T, S>(block, axis, -force);
        }
        if !DETAIL {
            return;
        }
        let potential = pair.inside.select(pair.potential, zero);
        let (here, there) = match L::CHARGED {
            true => (potential * pair.other, potential * pair.own),
            false => (potential, potential),
        };
        self.totals[0] += if L::CHARGED { here * pair.own } else { here };
        if block.len() > POTENTIAL * lanes {
            self.sums[POTENTIAL][lane] += here;
            add::<T, S>(block, POTENTIAL, there);
        }
        const AXES: [[usize; 2]; 6] = [[0, 0], [1, 1], [2, 2], [0, 1], [0, 2], [1, 2]];
        for (index, &[left, right]) in AXES.iter().enumerate() {
            self.totals[1 + index] = force[left].mul_add(gap[right], self.totals[1 + index]);
        }
        if block.len() == SUMS * lanes {
            for (index, &[left, right]) in (POTENTIAL + 1..).zip(&AXES) {
                self.sums[index][lane] += force[left] * gap[right];
                add::<T, S>(block, index, force[left] * gap[right]);
            }
        }
    }
}

/// Gives each lane the sum over that lane's vector, and clears the vectors.
#[inline(always)]
fn take_sums<T: Precision, S: Simd>(vectors: &mut [Vector<T, S>; MAX_LANES]) -> Vector<T, S> {
    let (zero, lanes) = (splat::<T, S>(vectors[0].token(), 0.0), width::<T, S>());
    let mut parts = [zero; MAX_LANES];
    for lane in 0..lanes {
        parts[lane] = std::mem::replace(&mut vectors[lane], zero);
    }
    for round in 1..=lanes.ilog2() {
        for index in 0..lanes >> round {
            let (even, odd) = parts[2 * index].deinterleave(parts[2 * index + 1]);
            parts[index] = even + odd;
        }
    }
    parts[0]
}
