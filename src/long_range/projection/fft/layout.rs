//! Which rank holds which part of the grid. Every rank derives the same from all ranks' patches.
//!
//! A *band* is some rows that one task transforms. With few ranks, each rank's stripes are its
//! bands. With many, whole rows are *dealt* out, at the price of one more exchange each way: a
//! patch is then so narrow that its transform would be far larger than itself.

use super::Grid;
use super::line::POINT;
use super::region::{Region, Span, share, stripe_count};
use super::spreading::OVERHANG;
use crate::api::error::Result;
use crate::runtime::memory;
use crate::runtime::ranks::Team;
use std::ops::Range;

/// An exchange takes about as long as sending this many bytes more: 10 microseconds at 5 GB/s.
const EXCHANGE_BYTES: usize = 50_000;
/// What a rank's buffers are kept under in one exchange, with room below the callback's 2 GiB.
pub(super) const MESSAGE_BYTES: usize = 1 << 29;

#[derive(Clone, Copy)]
pub(super) struct Band {
    pub rank: usize,
    pub region: Region,
    /// The lines of that rank's earlier bands.
    pub first_line: usize,
}

/// One row of a stripe, on its way between the stripe's rank and the rank that is dealt the row.
#[derive(Clone, Copy)]
pub(super) struct Piece {
    /// The other rank, and where the piece lies in the message.
    pub rank: usize,
    pub offset: usize,
    /// Where the row starts in this rank's stripes, or in its dealt rows.
    pub start: usize,
    pub stripe: Region,
}

#[derive(Default)]
pub(super) struct Layout {
    /// The cells that hold each rank's atoms.
    pub patches: Vec<Region>,
    pub octets: usize,
    /// This rank's stripes, where each starts when all are stored, and which has a row of cells.
    pub stripes: Vec<Region>,
    pub stripe_starts: Vec<usize>,
    pub stripe_of_row: Vec<u32>,
    /// All ranks' bands, and which of them are this rank's.
    pub bands: Vec<Band>,
    own: Range<usize>,
    /// The first line of each of this rank's bands, and the end of the last.
    pub line_starts: Vec<usize>,
    /// The lines of each rank.
    pub lines: Vec<usize>,
    pub is_dealt: bool,
    /// The pieces of this rank's stripes, and of its dealt rows.
    pub stripe_pieces: Vec<Piece>,
    pub dealt_pieces: Vec<Piece>,
    /// The values in those two kinds of piece, for each rank.
    pub piece_sizes: Vec<[usize; 2]>,
}

fn push<T>(list: &mut Vec<T>, item: T) -> Result<()> {
    memory::reserve(list, list.len() + 1)?;
    list.push(item);
    Ok(())
}

impl Layout {
    pub fn own_bands(&self) -> &[Band] {
        &self.bands[self.own.clone()]
    }

    /// Derives all else from the patches and the octets. A value has `bytes` bytes.
    pub fn derive(&mut self, grid: Grid, team: Team, chords: usize, bytes: usize) -> Result<()> {
        self.stripes.clear();
        memory::reset(&mut self.stripe_starts, 1)?;
        memory::resize(&mut self.stripe_of_row, grid.points[1])?;
        let mut end = 0;
        for (index, (cells, points)) in (0..).zip(self.patches[team.rank].stripes(grid)) {
            for (row, run) in cells.runs(grid.points[1]) {
                self.stripe_of_row[row..][..run.len()].fill(index);
            }
            end += points.size() + OVERHANG;
            push(&mut self.stripes, points)?;
            push(&mut self.stripe_starts, end)?;
        }
        self.is_dealt = team.count > 1 && self.dealing_pays(grid, team, chords, bytes);
        self.list_bands(grid, team)?;
        if self.is_dealt {
            self.list_pieces(grid, team)?;
        }
        Ok(())
    }

    /// Compares the values that the busiest rank sends, there and back.
    fn dealing_pays(&self, grid: Grid, team: Team, chords: usize, bytes: usize) -> bool {
        let busiest = |size: &dyn Fn(Region) -> usize, receivers: usize| {
            let sizes = (self.patches.iter())
                .map(|patch| patch.stripes(grid).map(|(_, points)| size(points)).sum());
            let (most, total) = sizes.fold((0, 0), |(most, total), size: usize| {
                (size.max(most), total + size)
            });
            most + total / receivers.min(team.count)
        };
        let direct = busiest(&|points| POINT * chords * points.lines(), chords);
        let pieces = busiest(&|points| points.size(), grid.points[1] / 2);
        let spectrum = POINT * chords * grid.points[1] * self.octets;
        let dealt = pieces + 2 * spectrum / chords.min(team.count);
        pieces * bytes < MESSAGE_BYTES && dealt * bytes + 2 * EXCHANGE_BYTES < direct * bytes
    }

    fn list_bands(&mut self, grid: Grid, team: Team) -> Result<()> {
        self.bands.clear();
        memory::reset(&mut self.lines, team.count)?;
        memory::reset(&mut self.line_starts, 1)?;
        for rank in 0..team.count {
            let first = self.bands.len();
            let pairs = share(grid.points[1] / 2, team.count, rank);
            let count = stripe_count(2 * pairs.len());
            let dealt = (0..count).filter(|_| self.is_dealt).map(|index| {
                let part = share(pairs.len(), count, index);
                Region {
                    rows: Span::of(2 * (pairs.start + part.start)..2 * (pairs.start + part.end)),
                    ..Region::whole(grid, self.octets)
                }
            });
            let stripes = self.patches[rank].stripes(grid).filter(|_| !self.is_dealt);
            for region in dealt.chain(stripes.map(|(_, points)| points)) {
                let first_line = self.lines[rank];
                push(
                    &mut self.bands,
                    Band {
                        rank,
                        region,
                        first_line,
                    },
                )?;
                self.lines[rank] += region.lines();
                if rank == team.rank {
                    push(&mut self.line_starts, self.lines[rank])?;
                }
            }
            if rank == team.rank {
                self.own = first..self.bands.len();
            }
        }
        Ok(())
    }

    fn list_pieces(&mut self, grid: Grid, team: Team) -> Result<()> {
        self.stripe_pieces.clear();
        self.dealt_pieces.clear();
        memory::reset(&mut self.piece_sizes, team.count)?;
        let (rows, pairs) = (grid.points[1], grid.points[1] / 2);
        let ours = share(pairs, team.count, team.rank);
        let (ours, row_size) = (
            2 * ours.start..2 * ours.end,
            Region::whole(grid, self.octets).row_size(),
        );
        for (rank, patch) in self.patches.iter().enumerate() {
            for (index, (_, stripe)) in patch.stripes(grid).enumerate() {
                let mut add = |kind: usize, list: &mut Vec<Piece>, rank: usize, start: usize| {
                    let offset = self.piece_sizes[rank][kind];
                    self.piece_sizes[rank][kind] += stripe.row_size();
                    push(
                        list,
                        Piece {
                            rank,
                            offset,
                            start,
                            stripe,
                        },
                    )
                };
                for (first, run) in stripe.rows.runs(rows) {
                    for row in ours.start.max(first)..ours.end.min(first + run.len()) {
                        add(
                            1,
                            &mut self.dealt_pieces,
                            rank,
                            (row - ours.start) * row_size,
                        )?;
                    }
                    if rank != team.rank {
                        continue;
                    }
                    for (row, offset) in (first..).zip(run) {
                        // The inverse of `share`.
                        let holder = ((row / 2 + 1) * team.count - 1) / pairs;
                        let start = self.stripe_starts[index] + offset * stripe.row_size();
                        add(0, &mut self.stripe_pieces, holder, start)?;
                    }
                }
            }
        }
        Ok(())
    }
}
