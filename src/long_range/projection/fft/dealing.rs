//! Moves the rows of the ranks' stripes to the ranks that they are dealt to, and back.

use super::layout::{Layout, Piece};
use super::region::Region;
use super::{Grid, add};
use crate::api::error::Result;
use crate::long_range::exchange::Post;
use crate::runtime::ranks::Ranks;
use crate::runtime::simd::{Aligned, LANES, Real, dispatch};
use fearless_simd::Level;
use std::ops::Range;

#[derive(Default)]
pub(super) struct Dealing<T> {
    /// This rank's stripes, one after the other.
    pub stripes: Aligned<T>,
    /// The whole rows that this rank is dealt.
    pub rows: Aligned<T>,
    post: Post<T>,
}

impl Piece {
    /// Calls `visit` with each stretch's place in the message and in the dealt rows.
    #[inline(always)]
    fn stretches(&self, whole: &Region, mut visit: impl FnMut(Range<usize>, Range<usize>)) {
        let (depth, stripe) = (self.stripe.depth(), &self.stripe);
        for (first, run) in stripe.columns.runs(whole.columns.length) {
            let points = if depth == whole.depth() { run.len() } else { 1 };
            for step in (0..run.len()).step_by(points) {
                let sent = self.offset + (run.start + step) * depth;
                let dealt =
                    self.start + (first + step) * whole.depth() + LANES * stripe.octets.start;
                visit(sent..sent + points * depth, dealt..dealt + points * depth);
            }
        }
    }
}

impl<T: Real> Dealing<T> {
    pub fn fit(&mut self, grid: Grid, layout: &Layout) -> Result<()> {
        self.stripes
            .resize(layout.stripe_starts[layout.stripes.len()])?;
        let lines = layout.line_starts[layout.own_bands().len()];
        self.rows.resize(lines * LANES * grid.points[0])
    }

    /// Adds up all ranks' stripes in the dealt rows.
    pub fn deal(
        &mut self,
        level: Level,
        grid: Grid,
        layout: &Layout,
        ranks: &mut Ranks,
    ) -> Result<()> {
        self.post.arrange(ranks, |rank| layout.piece_sizes[rank])?;
        for piece in &layout.stripe_pieces {
            let row = &self.stripes[piece.start..][..piece.stripe.row_size()];
            self.post.outgoing(piece.rank)[piece.offset..][..row.len()].copy_from_slice(row);
        }
        self.post.deliver(ranks)?;
        let (whole, rows) = (Region::whole(grid, layout.octets), &mut self.rows[..]);
        rows.fill(T::default());
        for piece in &layout.dealt_pieces {
            let message = self.post.incoming(piece.rank);
            dispatch!(level, _simd => piece.stretches(
                &whole,
                #[inline(always)]
                |sent, dealt| add(&mut rows[dealt], &message[sent]),
            ));
        }
        Ok(())
    }

    /// Copies the dealt rows into all ranks' stripes.
    pub fn collect(&mut self, grid: Grid, layout: &Layout, ranks: &mut Ranks) -> Result<()> {
        self.post.arrange(ranks, |rank| {
            let [stripes, dealt] = layout.piece_sizes[rank];
            [dealt, stripes]
        })?;
        let (whole, rows) = (Region::whole(grid, layout.octets), &self.rows[..]);
        for piece in &layout.dealt_pieces {
            let message = self.post.outgoing(piece.rank);
            piece.stretches(&whole, |sent, dealt| {
                message[sent].copy_from_slice(&rows[dealt])
            });
        }
        self.post.deliver(ranks)?;
        for piece in &layout.stripe_pieces {
            let row = &self.post.incoming(piece.rank)[piece.offset..][..piece.stripe.row_size()];
            self.stripes[piece.start..][..row.len()].copy_from_slice(row);
        }
        Ok(())
    }
}
