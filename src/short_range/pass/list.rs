//! Which atoms are near which clusters.
//!
//! An *item* is one atom against one cluster, which is one vector of pairs. For each pair of near
//! clusters the list holds a byte for each atom of the first: the ticks by which the second was
//! beyond its cutoff. Items from which some lanes are left out are listed apart, with their masks.

use super::grid::Grid;
use super::singles::Singles;
use super::{Scene, with_headroom};
use crate::api::error::Result;
use crate::runtime::memory::reserve;

/// The gap of an item that cannot come inside the cutoff while the list lasts.
pub(super) const NEVER: u8 = u8::MAX;

/// The lanes of an item that have any term, and those that have its singular part too.
#[derive(Clone, Copy, Default)]
pub(super) struct Masks {
    pub present: u16,
    pub bare: u16,
}

impl Masks {
    pub fn both(bits: u16) -> Self {
        Self {
            present: bits,
            bare: bits,
        }
    }

    pub fn remove(&mut self, bits: u16) {
        self.present &= !bits;
        self.bare &= !bits;
    }
}

#[derive(Clone, Copy)]
pub(super) struct MaskedItem {
    pub cluster: u32,
    pub masks: Masks,
    pub lane: u8,
    pub gap: u8,
}

/// An owned cluster, and where its entries end.
#[derive(Clone, Copy, Default)]
pub(super) struct Head {
    pub cluster: u32,
    pub neighbours: usize,
    pub masked: usize,
}

/// The pairs of one task. Its clusters are numbered by their place in `touched`.
#[derive(Default)]
pub(super) struct List {
    /// The grid's clusters that the task gives forces to, in ascending order.
    pub touched: Vec<u32>,
    pub heads: Vec<Head>,
    pub neighbours: Vec<u32>,
    /// For each head, for each lane, a byte for each neighbour. A batch of padding follows.
    pub gaps: Vec<u8>,
    pub masked: Vec<MaskedItem>,
    pub singles: Singles,
    /// The most clusters that were near one.
    longest: usize,
}

impl List {
    /// Every item, with the cluster of its atom. Those that were listed without masks have all lanes.
    pub fn items(&self, lanes: usize) -> impl Iterator<Item = (u32, MaskedItem)> {
        let starts = std::iter::once(Head::default()).chain(self.heads.iter().copied());
        starts.zip(&self.heads).flat_map(move |(previous, head)| {
            let neighbours = &self.neighbours[previous.neighbours..head.neighbours];
            let places =
                (0..lanes as u8).flat_map(move |lane| neighbours.iter().map(move |&at| (lane, at)));
            let plain = (places.zip(&self.gaps[previous.neighbours * lanes..]))
                .filter(|&(_, &gap)| gap != NEVER)
                .map(|((lane, cluster), &gap)| MaskedItem {
                    cluster,
                    masks: Masks::both(u16::MAX),
                    lane,
                    gap,
                });
            let masked = self.masked[previous.masked..head.masked].iter().copied();
            plain.chain(masked).map(|item| (head.cluster, item))
        })
    }

    /// Hands every pair within reach to the singles. No item may have a smooth part of its own.
    pub fn dissolve(&mut self, scene: &Scene, grid: &Grid) -> Result<()> {
        let mut singles = std::mem::take(&mut self.singles);
        let slots = |cluster: u32| grid.clusters[self.touched[cluster as usize] as usize].range();
        for (own, item) in self.items(grid.lanes) {
            let point = grid.points[slots(own).start + usize::from(item.lane)];
            for (lane, &other) in grid.points[slots(item.cluster)].iter().enumerate() {
                let is_near =
                    scene.square([point as usize, other as usize]) < scene.reach().powi(2);
                if is_near && item.masks.present & 1 << lane != 0 {
                    singles.push_loose([point, other])?;
                }
            }
        }
        self.singles = singles;
        Ok(())
    }
    pub fn clear(&mut self) {
        self.heads.clear();
        self.neighbours.clear();
        self.gaps.clear();
        self.masked.clear();
        self.singles.clear();
        self.longest = 0;
    }

    pub fn capacities(&self) -> [usize; 6] {
        [
            self.touched.capacity(),
            self.heads.capacity(),
            self.neighbours.capacity(),
            self.gaps.capacity(),
            self.masked.capacity(),
            self.singles.capacity(),
        ]
    }

    /// Keeps later builds from allocating.
    pub fn leave_headroom(&mut self, lanes: usize) -> Result<()> {
        fn leave<T>(buffer: &mut Vec<T>, more: usize) -> Result<()> {
            reserve(buffer, with_headroom(buffer.len() + more))
        }
        leave(&mut self.touched, 0)?;
        leave(&mut self.heads, 0)?;
        leave(&mut self.neighbours, self.longest)?;
        leave(&mut self.gaps, self.longest * lanes)?;
        leave(&mut self.masked, self.longest * lanes)?;
        self.singles.leave_headroom()
    }

    /// Makes room for one more cluster.
    pub fn make_room(&mut self, candidates: usize, lanes: usize) -> Result<()> {
        fn extend<T>(buffer: &mut Vec<T>, more: usize) -> Result<()> {
            reserve(buffer, buffer.len() + more)
        }
        self.longest = self.longest.max(candidates);
        extend(&mut self.heads, 1)?;
        extend(&mut self.neighbours, candidates)?;
        extend(&mut self.gaps, candidates * lanes)?;
        extend(&mut self.masked, candidates * lanes)
    }
}
