//! Boxes of the grid, which may lie across its periodic seams.

use super::Grid;
use crate::runtime::simd::LANES;
use std::ops::Range;

/// The least rows of cells in a stripe. Its splines reach into the next stripe, and those rows are
/// transformed twice.
pub(super) const STRIPE_ROWS: usize = 16;
/// A patch may be this many cells, and a quarter, wider than its atoms need. It then soon holds
/// every place that they wander to, and the ranks stop telling each other of new patches.
const SLACK: usize = 3;

/// Consecutive indices, which go on at 0 after the last.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Span {
    pub start: usize,
    pub length: usize,
}

impl Span {
    pub fn of(range: Range<usize>) -> Self {
        Self {
            start: range.start,
            length: range.len(),
        }
    }

    pub fn end(self) -> usize {
        self.start + self.length
    }

    /// How far `index` lies after the start.
    #[inline(always)]
    pub fn offset(self, index: usize, period: usize) -> usize {
        if index >= self.start {
            index - self.start
        } else {
            index + period - self.start
        }
    }

    /// The stretches between seams: the index that each starts at, and its offsets.
    #[inline(always)]
    pub fn runs(self, period: usize) -> impl Iterator<Item = (usize, Range<usize>)> {
        let (mut index, mut done) = (self.start, 0);
        std::iter::from_fn(move || {
            let run = done..self.length.min(done + period - index);
            done = run.end;
            (!run.is_empty()).then(|| (std::mem::take(&mut index), run))
        })
    }

    /// The shortest span that holds every marked index.
    fn around(marks: &[bool]) -> Self {
        let period = marks.len();
        let Some(last) = marks.iter().rposition(|&marked| marked) else {
            return Self::default();
        };
        let (mut best, mut gap) = (Self::of(0..period), period - 1 - last);
        for (index, &marked) in marks.iter().enumerate() {
            if marked && period - gap < best.length {
                (best.start, best.length) = (index, period - gap);
            }
            gap = if marked { 0 } else { gap + 1 };
        }
        best
    }

    /// This span, grown to hold the marked indices, or a new one if that is too wide.
    pub fn following(self, marks: &mut [bool]) -> Self {
        let needed = Self::around(marks);
        for (index, run) in self.runs(marks.len()) {
            marks[index..][..run.len()].fill(true);
        }
        let grown = Self::around(marks);
        if grown.length <= needed.length + SLACK + needed.length / 4 {
            grown
        } else {
            needed
        }
    }
}

/// Part `index` of `count` nearly equal parts of `0..length`.
pub(super) fn share(length: usize, count: usize, index: usize) -> Range<usize> {
    index * length / count..(index + 1) * length / count
}

/// The number of tasks for so many rows: a power of two, which suits most numbers of threads.
pub(super) fn stripe_count(rows: usize) -> usize {
    match rows {
        0 => 0,
        _ => 1 << (rows / STRIPE_ROWS).max(1).ilog2(),
    }
}

/// A box of cells or of points. Its values are stored as [row][column][node].
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Region {
    pub columns: Span,
    pub rows: Span,
    /// The nodes, in groups of eight.
    pub octets: Span,
}

impl Region {
    pub fn whole(grid: Grid, octets: usize) -> Self {
        Self {
            columns: Span::of(0..grid.points[0]),
            rows: Span::of(0..grid.points[1]),
            octets: Span::of(0..octets),
        }
    }

    /// The values at one point.
    #[inline(always)]
    pub fn depth(&self) -> usize {
        LANES * self.octets.length
    }

    #[inline(always)]
    pub fn row_size(&self) -> usize {
        self.columns.length * self.depth()
    }

    pub fn size(&self) -> usize {
        self.rows.length * self.row_size()
    }

    /// The rows times the octets: the points that it gives each chord.
    #[inline(always)]
    pub fn lines(&self) -> usize {
        self.rows.length * self.octets.length
    }

    /// Cuts a patch of cells into stripes. Each comes as its rows of cells and as the points that
    /// their splines reach, in an even number of rows.
    pub fn stripes(self, grid: Grid) -> impl Iterator<Item = (Span, Self)> {
        let count = stripe_count(self.rows.length);
        (0..count).map(move |index| {
            let mut cells = Span::of(share(self.rows.length, count, index));
            cells.start = (self.rows.start + cells.start) % grid.points[1];
            let mut points = Self {
                rows: cells,
                ..self
            };
            points.columns.length += grid.order - 1;
            points.rows.length = (cells.length + grid.order - 1).next_multiple_of(2);
            (cells, points)
        })
    }

    /// As numbers that a sum over ranks carries exactly.
    pub fn encode(self) -> [f64; 3] {
        [self.columns, self.rows, self.octets]
            .map(|span| (span.start as u64 * Grid::MAX_POINTS as u64 + span.length as u64) as f64)
    }

    pub fn decode(numbers: [f64; 3]) -> Self {
        let [columns, rows, octets] = numbers.map(|number| Span {
            start: (number as u64 / Grid::MAX_POINTS as u64) as usize,
            length: (number as u64 % Grid::MAX_POINTS as u64) as usize,
        });
        Self {
            columns,
            rows,
            octets,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn follow(span: Span, marked: &[usize]) -> (usize, usize) {
        let mut marks = Vec::from_iter((0..40).map(|index| marked.contains(&index)));
        let span = span.following(&mut marks);
        (span.start, span.length)
    }

    #[test]
    fn a_span_crosses_the_seam_grows_and_lets_go() {
        assert_eq!(follow(Span::default(), &[]), (0, 0));
        assert_eq!(follow(Span::default(), &[0, 3, 38]), (38, 6));
        assert_eq!(follow(Span::of(5..12), &[6, 10]), (5, 7));
        assert_eq!(follow(Span::of(5..12), &[6, 12]), (5, 8));
        assert_eq!(follow(Span::of(5..12), &[20, 22]), (20, 3));
    }
}
