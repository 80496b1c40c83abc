//! One pass over some of the chords, and which rank solves which.
//!
//! A sum that is too large for the memory is streamed: the atoms are spread and gathered once for
//! each pass, and only that pass's chords are stored.

use super::layout::MESSAGE_BYTES;
use super::line::POINT;
use super::region::share;
use super::{Grid, Planned};
use crate::api::error::Result;
use crate::runtime::memory;
use crate::runtime::ranks::Team;
use std::ops::Range;

/// The memory that the chords of one pass may take on a rank.
const PASS_BYTES: f64 = (1u64 << 31) as f64;
/// With more passes the sum would take minutes. They grow instead, up to the limit of memory.
pub(crate) const MOST_PASSES: f64 = 8.0;
/// The copies of a chord on a rank that solves all: before the solve, with the stripes' overlaps,
/// after it, and for a reduction.
pub(crate) const COPIES: f64 = 3.0;
/// Transforming a chord takes as long as solving one mode for so many of its rows.
const ROWS_PER_MODE: usize = 4;

/// The passes that a rank needs for chords that take `bytes` together.
pub(crate) fn passes(bytes: f64, allowed: Option<f64>) -> f64 {
    (bytes / allowed.unwrap_or(PASS_BYTES))
        .ceil()
        .clamp(1.0, MOST_PASSES)
}

/// The number of passes. `lines` is the most that any rank of a team has in its bands.
pub(super) fn count<T>(
    planned: &Planned<T>,
    team: Team,
    [octets, lines]: [usize; 2],
    allowed: Option<f64>,
) -> usize {
    let (Grid { points, .. }, chords) = (planned.grid, planned.chords.len());
    let (per_line, all_lines) = (POINT * size_of::<T>() * chords, points[1] * octets);
    let count = if team.count == 1 {
        passes(COPIES * (per_line * all_lines) as f64, allowed)
    } else {
        let bytes = per_line * (lines + all_lines.div_ceil(team.count));
        (bytes as f64 / allowed.unwrap_or(MESSAGE_BYTES as f64)).ceil()
    };
    (count as usize).clamp(1, chords)
}

#[derive(Default)]
pub(super) struct Pass {
    pub team: Team,
    pub chords: Range<usize>,
    /// The ranks that solve any of them, with their chords.
    pub solvers: Vec<(usize, Range<usize>)>,
    /// Those that this rank solves.
    pub own: Range<usize>,
    /// The number of chords of each rank.
    pub counts: Vec<usize>,
}

impl Pass {
    /// Begins pass `index` of `count`, and shares its chords out by their work.
    pub fn begin<T>(
        &mut self,
        planned: &Planned<T>,
        team: Team,
        [index, count]: [usize; 2],
    ) -> Result<()> {
        let chords = share(planned.chords.len(), count, index);
        if (&self.chords, self.team) == (&chords, team) {
            return Ok(());
        }
        (self.chords, self.own) = (0..0, 0..0);
        self.solvers.clear();
        memory::reserve(&mut self.solvers, team.count)?;
        memory::reset(&mut self.counts, team.count)?;
        let work =
            |chord: usize| ROWS_PER_MODE * planned.chords[chord].count + planned.grid.points[1];
        let (total, mut done) = (chords.clone().map(work).sum::<usize>(), 0);
        for chord in chords.clone() {
            let rank = (done + work(chord) / 2) * team.count / total;
            done += work(chord);
            if self.counts[rank] == 0 {
                self.solvers.push((rank, chord..chord));
            }
            self.counts[rank] += 1;
            if let Some((_, theirs)) = self.solvers.last_mut() {
                theirs.end = chord + 1;
                if rank == team.rank {
                    self.own = theirs.clone();
                }
            }
        }
        (self.chords, self.team) = (chords, team);
        Ok(())
    }
}
