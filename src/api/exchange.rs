//! How a parallel host moves data between its ranks. The library never links MPI.

use std::ops::Range;

/// How a buffer is cut into one part for each rank, in bytes. Parts do not overlap, and many are
/// empty.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Parts<'a> {
    /// The length of each rank's part, like the counts of `MPI_Alltoallv`.
    pub counts: &'a [i32],
    /// Where each rank's part starts, like the displacements of `MPI_Alltoallv`.
    pub offsets: &'a [i32],
}

impl Parts<'_> {
    /// Where the part of `rank` lies in the buffer.
    ///
    /// # Panics
    /// If there is no such rank.
    pub fn range(&self, rank: usize) -> Range<usize> {
        let start = self.offsets[rank] as usize;
        start..start + self.counts[rank] as usize
    }
}

/// An all-to-all exchange of bytes, like `MPI_Alltoallv`. Every rank calls it at the same point,
/// on the thread that called the solver.
pub trait Exchange: Send {
    /// Sends part `r` of `send` to rank `r`, and puts what rank `r` sends here into part `r` of
    /// `receive`. The two ends of a part agree on its length.
    ///
    /// # Errors
    /// A description of the failure, which the solver returns as
    /// [`Error::Reduction`](crate::Error::Reduction).
    fn exchange(
        &mut self,
        send: &[u8],
        send_parts: Parts,
        receive: &mut [u8],
        receive_parts: Parts,
    ) -> Result<(), String>;
}
