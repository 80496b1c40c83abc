//! A counting sort of one block of atoms. Blocks fit in the cache, so its cost per atom does not
//! grow with the system.

use crate::api::error::Result;
use crate::runtime::memory;
use std::ops::Range;

/// The key of an atom that is skipped.
pub(crate) const NO_BUCKET: u32 = u32::MAX;

#[derive(Default)]
pub(crate) struct Sorting {
    keys: Vec<u32>,
    /// Where each bucket starts in `order`. One more bucket holds the atoms that are skipped.
    starts: Vec<u32>,
    order: Vec<u32>,
}

impl Sorting {
    pub fn fit(&mut self, atoms: usize, buckets: usize) -> Result<()> {
        memory::resize(&mut self.keys, atoms)?;
        memory::resize(&mut self.order, atoms)?;
        memory::resize(&mut self.starts, buckets + 3)
    }

    /// The bucket of each atom, to be filled in before sorting. Some have [`NO_BUCKET`].
    pub fn keys(&mut self) -> &mut [u32] {
        &mut self.keys
    }

    /// Sorts the atoms by their buckets, keeping their order within one.
    pub fn sort(&mut self) {
        let skipped = self.starts.len() as u32 - 3;
        let starts = &mut self.starts[..];
        starts.fill(0);
        for key in &mut self.keys {
            *key = if *key == NO_BUCKET { skipped } else { *key };
            starts[*key as usize + 2] += 1;
        }
        for index in 2..starts.len() {
            starts[index] += starts[index - 1];
        }
        let order = &mut self.order[..];
        for (atom, &key) in self.keys.iter().enumerate() {
            let next = &mut starts[key as usize + 1];
            let slot = std::mem::replace(next, *next + 1);
            order[slot as usize] = atom as u32;
        }
    }

    /// Where consecutive buckets lie in the sorted order.
    #[inline(always)]
    pub fn range(&self, buckets: Range<usize>) -> Range<usize> {
        self.starts[buckets.start] as usize..self.starts[buckets.end] as usize
    }

    /// The buckets that hold atoms, with their ranges.
    pub fn buckets(&self) -> impl DoubleEndedIterator<Item = (usize, Range<usize>)> {
        let all = (0..self.starts.len() - 3).map(|bucket| (bucket, self.range(bucket..bucket + 1)));
        all.filter(|(_, range)| !range.is_empty())
    }

    /// The visited atoms, sorted.
    #[inline(always)]
    pub fn order(&self) -> &[u32] {
        &self.order[self.range(0..self.starts.len() - 3)]
    }
}
