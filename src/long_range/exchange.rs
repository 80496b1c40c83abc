//! What travels between ranks in the long-range sum: messages for an exchange, and sums.

use crate::api::error::{Error, Result};
use crate::api::exchange::Parts;
use crate::api::reduction::Operation;
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::runtime::simd::{Aligned, Real};
use std::ops::Range;

/// Sums both `values` and `riders` over the ranks, in one reduction.
pub(super) fn reduce_together(
    ranks: &mut Ranks,
    values: &mut Vec<f64>,
    riders: &mut [f64],
) -> Result<()> {
    let length = values.len();
    memory::reserve(values, length + riders.len())?;
    values.extend_from_slice(riders);
    let outcome = ranks.reduce(values, Operation::Sum);
    riders.copy_from_slice(&values[length..]);
    values.truncate(length);
    outcome
}

/// One message for each rank, in one buffer.
#[derive(Default)]
struct Messages<T> {
    values: Aligned<T>,
    /// In bytes, as the host takes them.
    counts: Vec<i32>,
    offsets: Vec<i32>,
}

impl<T: Real> Messages<T> {
    fn arrange(&mut self, ranks: usize, length: impl Fn(usize) -> usize) -> Result<()> {
        memory::resize(&mut self.counts, ranks)?;
        memory::resize(&mut self.offsets, ranks)?;
        let mut end = 0;
        for (rank, (count, offset)) in self.counts.iter_mut().zip(&mut self.offsets).enumerate() {
            let bytes = size_of::<T>() * length(rank);
            (*count, *offset) = (bytes as i32, end as i32);
            end += bytes;
        }
        if end > i32::MAX as usize {
            return Err(Error::Memory(format!(
                "one exchange would take {end} bytes on this rank, over the limit of {}; use a \
                 longer cutoff or a looser accuracy",
                i32::MAX
            )));
        }
        self.values.resize(end / size_of::<T>())
    }

    #[inline(always)]
    fn range(&self, rank: usize) -> Range<usize> {
        let start = self.offsets[rank] as usize / size_of::<T>();
        start..start + self.counts[rank] as usize / size_of::<T>()
    }
}

/// The messages of one exchange. A rank's message to itself stays where it is.
#[derive(Default)]
pub(super) struct Post<T> {
    rank: usize,
    sent: Messages<T>,
    received: Messages<T>,
}

impl<T: Real> Post<T> {
    /// Makes room. `lengths` gives the values that go to a rank, and that come from it.
    pub fn arrange(&mut self, ranks: &Ranks, lengths: impl Fn(usize) -> [usize; 2]) -> Result<()> {
        let team = ranks.team();
        self.rank = team.rank;
        self.sent.arrange(team.count, |rank| lengths(rank)[0])?;
        (self.received).arrange(team.count, |rank| {
            if rank == team.rank {
                0
            } else {
                lengths(rank)[1]
            }
        })
    }

    pub fn outgoing(&mut self, rank: usize) -> &mut [T] {
        let range = self.sent.range(rank);
        &mut self.sent.values[range]
    }

    pub fn deliver(&mut self, ranks: &mut Ranks) -> Result<()> {
        let Self {
            rank,
            sent,
            received,
        } = self;
        let own = std::mem::take(&mut sent.counts[*rank]);
        let outcome = ranks.exchange(
            bytemuck::cast_slice(&sent.values),
            Parts {
                counts: &sent.counts,
                offsets: &sent.offsets,
            },
            bytemuck::cast_slice_mut(&mut received.values),
            Parts {
                counts: &received.counts,
                offsets: &received.offsets,
            },
        );
        sent.counts[*rank] = own;
        outcome
    }

    #[inline(always)]
    pub fn incoming(&self, rank: usize) -> &[T] {
        let messages = if rank == self.rank {
            &self.sent
        } else {
            &self.received
        };
        &messages.values[messages.range(rank)]
    }
}
