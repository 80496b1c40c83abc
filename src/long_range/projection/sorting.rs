//! A counting sort of one block of atoms. Blocks fit in the cache, so its cost per atom does not
//! grow with the system.

use crate::api::error::Result;
use crate::runtime::memory;
use std::ops::Range;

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

    /// Sorts the atoms by their buckets, keeping their order within one. Some have none.
    #[inline(always)]
    pub fn sort(&mut self, buckets: impl Iterator<Item = Option<usize>>) {
        let skipped = self.starts.len() - 3;
        let starts = &mut self.starts[..];
        starts.fill(0);
        for (key, bucket) in self.keys.iter_mut().zip(buckets) {
            *key = bucket.unwrap_or(skipped) as u32;
            starts[*key as usize + 2] += 1;
        }
        for index in 2..starts.len() {
            starts[index] += starts[index - 1];
        }
        let order = &mut self.order[..];
        for (atom, &key) in self.keys.iter().enumerate() {
            let next = &mut starts[key as usize + 1];
            order[*next as usize] = atom as u32;
            *next += 1;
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
