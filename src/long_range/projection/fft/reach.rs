//! The part of the grid that this rank's atoms touch. The rest is neither cleared nor transformed
//! along its rows, which shrinks the work that ranks repeat.

use super::Grid;
use crate::api::error::Result;
use crate::runtime::memory;
use std::ops::Range;

#[derive(Default)]
pub(super) struct Reach {
    rows: Vec<bool>,
    nodes: Range<usize>,
}

impl Reach {
    pub fn clear(&mut self, grid: Grid) -> Result<()> {
        self.nodes = Range {
            start: usize::MAX,
            end: 0,
        };
        memory::reset(&mut self.rows, grid.points[1])
    }

    /// Notes the cell of an atom.
    #[inline(always)]
    pub fn mark(&mut self, row: usize, node: usize) {
        self.rows[row] = true;
        self.nodes = self.nodes.start.min(node)..self.nodes.end.max(node + 1);
    }

    /// Takes in the rows and nodes that splines of `order` reach from the marked cells.
    pub fn join<'a>(&mut self, marked: impl Iterator<Item = &'a Self> + Clone, order: usize) {
        let count = self.rows.len();
        for row in (0..count).filter(|&row| marked.clone().any(|cells| cells.rows[row])) {
            (row..row + order).for_each(|reached| self.rows[reached % count] = true);
        }
        for cells in marked.filter(|cells| !cells.nodes.is_empty()) {
            self.nodes = self.nodes.start.min(cells.nodes.start)
                ..self.nodes.end.max(cells.nodes.end + order - 1);
        }
    }

    pub fn has_row(&self, row: usize) -> bool {
        self.rows[row]
    }

    /// Whether node `first` or the next is reached.
    pub fn has_pair(&self, first: usize) -> bool {
        self.nodes.contains(&first) || self.nodes.contains(&(first + 1))
    }

    /// Cuts the rows into bands of at most `length`, and says of each whether it is reached.
    pub fn bands(&self, length: usize) -> impl Iterator<Item = (Range<usize>, bool)> {
        let mut end = 0;
        let stretches = self.rows.chunk_by(|row, next| row == next);
        stretches
            .flat_map(move |stretch| stretch.chunks(length))
            .map(move |band| {
                end += band.len();
                (end - band.len()..end, band[0])
            })
    }
}
