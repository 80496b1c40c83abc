//! The interpolation nodes in z.
//!
//! Nodes lie on a fixed lattice, but only those near charges exist, so vacuum is free. A cell is
//! the stretch between two lattice points, and has the number of the first node that it feeds.
//! Nodes are ours: the paper runs its recursion over the sorted particles.

use crate::api::error::{Error, Result};
use crate::api::limits::MAX_NODES;
use crate::math::window::Window;
use crate::runtime::memory;
use crate::runtime::simd::{STAGE, whole};
use crate::survey::{BIN_WIDTH, Survey};

/// Consecutive nodes. The filter widens each segment by its radius at both ends.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Segment {
    first_cell: i64,
    pub first_node: usize,
    pub nodes: usize,
}

pub(crate) struct Nodes {
    pub window: Window,
    pub segments: Vec<Segment>,
    /// For each occupied bin of the survey: its cells' lattice index less their number.
    shifts: Vec<f64>,
    first_bin: f64,
    bins_per_length: f64,
    cells_per_bin: f64,
}

impl Nodes {
    pub fn new(window: Window) -> Self {
        Self {
            cells_per_bin: BIN_WIDTH / window.spacing,
            window,
            segments: Vec::new(),
            shifts: Vec::new(),
            first_bin: 0.0,
            bins_per_length: 0.0,
        }
    }

    pub fn count(&self) -> usize {
        self.segments
            .last()
            .map_or(0, |last| last.first_node + last.nodes)
    }

    /// Places nodes around the survey's occupied bins. All ranks get the same.
    pub fn place(&mut self, survey: &Survey) -> Result<()> {
        (self.first_bin, self.bins_per_length) = (survey.first_bin, survey.bins_per_length);
        memory::resize(&mut self.shifts, survey.bins().len())?;
        self.segments.clear();
        let order = self.window.spline.order as i64;
        let overlap = 2 * self.window.radius() as i64;
        for (index, _) in survey.occupied() {
            // Rounding is monotonic, so `locate` cannot leave this range.
            let cell =
                |edge: usize| ((self.first_bin + edge as f64) * self.cells_per_bin).floor() as i64;
            let (first_cell, end) = (cell(index), cell(index + 1) + order);
            let reach = |last: &Segment| last.first_cell + last.nodes as i64 + overlap;
            if self
                .segments
                .last()
                .is_none_or(|last| first_cell > reach(last))
            {
                let (first_node, count) = (self.count(), self.segments.len());
                memory::reserve(&mut self.segments, count + 1)?;
                self.segments.push(Segment {
                    first_cell,
                    first_node,
                    nodes: 0,
                });
            }
            if let Some(last) = self.segments.last_mut() {
                last.nodes = (end - last.first_cell) as usize;
                self.shifts[index] = (last.first_cell - last.first_node as i64) as f64;
            }
        }
        if self.count() as f64 > MAX_NODES {
            return Err(Error::Limit(format!(
                "the charges need {} nodes in z, over the limit of {MAX_NODES:e}; use a smaller \
                 alpha (gewald), a longer cutoff or a looser accuracy",
                self.count()
            )));
        }
        Ok(())
    }

    /// The number of points that the recursion runs over: the nodes and the filter's margins.
    pub fn point_count(&self) -> usize {
        self.count() + 2 * self.window.radius() * self.segments.len()
    }

    /// The points' places on the lattice, in rising order.
    pub fn points(&self) -> impl Iterator<Item = f64> {
        let margins = 2 * self.window.radius();
        self.segments.iter().flat_map(move |segment| {
            (0..segment.nodes + margins).map(|step| (segment.first_cell + step as i64) as f64)
        })
    }

    /// The height of the first point, times alpha.
    pub fn lowest_point(&self) -> f64 {
        let first_cell = self.segments.first().map_or(0, |first| first.first_cell);
        first_cell as f64 * self.window.spacing - self.margin()
    }

    /// How far the points reach beyond the outermost cells, times alpha.
    pub fn margin(&self) -> f64 {
        let window = &self.window;
        (0.5 * window.spline.order as f64 - 1.0 + window.radius() as f64) * window.spacing
    }

    /// For each node, the first of the consecutive points that the filter ties it to.
    pub fn first_points(&self) -> impl Iterator<Item = usize> {
        let margins = 2 * self.window.radius();
        self.segments
            .iter()
            .enumerate()
            .flat_map(move |(index, segment)| {
                let first = segment.first_node + margins * index;
                first..first + segment.nodes
            })
    }

    pub fn locator(&self) -> Locator<'_> {
        Locator {
            shifts: &self.shifts,
            only_shift: match self.segments[..] {
                [only] => Some(only.first_cell as f64),
                _ => None,
            },
            first_bin: self.first_bin,
            bins_per_length: self.bins_per_length,
            cells_per_bin: self.cells_per_bin,
        }
    }
}

/// Finds the cell of a surveyed height.
#[derive(Clone, Copy)]
pub(crate) struct Locator<'a> {
    shifts: &'a [f64],
    only_shift: Option<f64>,
    first_bin: f64,
    bins_per_length: f64,
    cells_per_bin: f64,
}

/// For up to [`STAGE`] atoms, the cell's number and the offset from its middle in cells.
pub(crate) struct Located {
    pub cells: [u32; STAGE],
    pub offsets: [f64; STAGE],
}

impl Locator<'_> {
    /// An atom that was not surveyed gets a cell that may not exist.
    #[inline(always)]
    pub fn locate(&self, positions: &[[f64; 3]]) -> Located {
        let (mut cells, mut offsets) = ([0; STAGE], [0.0; STAGE]);
        let mut bins = [0.0; STAGE];
        for (bin, position) in bins.iter_mut().zip(positions) {
            *bin = position[2] * self.bins_per_length;
        }
        let mut shifts = [self.only_shift.unwrap_or_default(); STAGE];
        if self.only_shift.is_none() {
            for (shift, bin) in shifts.iter_mut().zip(&bins) {
                let bin = whole(bin.floor() - self.first_bin);
                *shift = self.shifts.get(bin).copied().unwrap_or_default();
            }
        }
        for (index, bin) in bins.iter().enumerate() {
            let place = bin * self.cells_per_bin;
            let cell = place.floor();
            cells[index] = whole(cell - shifts[index]) as u32;
            offsets[index] = place - cell - 0.5;
        }
        Located { cells, offsets }
    }

    /// Calls `visit` with the index, the cell and the offset of each atom.
    #[inline(always)]
    pub fn for_each(&self, positions: &[[f64; 3]], mut visit: impl FnMut(usize, usize, f64)) {
        for (first, positions) in (0..).step_by(STAGE).zip(positions.chunks(STAGE)) {
            let Located { cells, offsets } = &self.locate(positions);
            for (index, (&cell, &offset)) in
                cells[..positions.len()].iter().zip(offsets).enumerate()
            {
                visit(first + index, cell as usize, offset);
            }
        }
    }
}
