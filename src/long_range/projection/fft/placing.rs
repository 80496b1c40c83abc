//! One set of atoms on the grid, in blocks that are each sorted by stripe.

use super::super::sorting::{NO_BUCKET, Sorting};
use super::region::{Region, Span};
use super::{Grid, Planned};
use crate::api::error::Result;
use crate::long_range::nodes::{Locator, Nodes};
use crate::runtime::memory;
use crate::runtime::simd::{LANES, Real, STAGE, dispatch, whole};
use crate::runtime::workers::{Machine, block_length};
use crate::survey::step::Step;
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use std::ops::Range;

/// The columns of one sorting bucket, whose points stay in the cache however wide the grid is.
const BUCKET_COLUMNS: u32 = 16;
/// The most blocks that atoms are cut into. Each block walks the whole grid once.
const MOST_BLOCKS: usize = 32;
/// The node of an atom that is not visited.
const SKIPPED: u32 = u32::MAX;

/// An atom on the grid.
#[derive(Default, Clone, Copy)]
pub(super) struct Placed<T> {
    /// The first column, row and node that it reaches.
    pub cell: [u32; 3],
    /// From the middle of the cell.
    pub offsets: [T; 3],
    pub charge: T,
}

#[derive(Default)]
pub(super) struct Block<T> {
    /// In the caller's order.
    pub atoms: Vec<Placed<T>>,
    sorting: Sorting,
}

#[derive(Default)]
pub(super) struct Placement<T> {
    pub blocks: Vec<Block<T>>,
    pub block_length: usize,
    buckets_per_stripe: usize,
    /// The place of each stripe's first atom, when all are listed stripe by stripe.
    pub stripe_starts: Vec<usize>,
    /// The same for each block's first atom in a stripe, as [stripe][block].
    block_starts: Vec<usize>,
    /// Which columns and rows hold atoms.
    marks: [Vec<bool>; 2],
}

impl<T: Real> Placement<T> {
    pub fn place(&mut self, step: &Step, nodes: &Nodes, planned: &Planned<T>) -> Result<()> {
        let count = step.system.charges.len();
        let length = block_length(count, count / MOST_BLOCKS);
        self.block_length = length;
        memory::resize(&mut self.blocks, count.div_ceil(length))?;
        for (index, block) in self.blocks.iter_mut().enumerate() {
            memory::resize(&mut block.atoms, length.min(count - index * length))?;
        }
        (step.machine.workers).for_each(&mut self.blocks, |index, block| {
            let step = &step.block(index, length);
            dispatch!(step.machine.level, simd => {
                place(simd, step, nodes.locator(), planned, &mut block.atoms)
            });
        });
        Ok(())
    }

    /// Takes new charges for the same positions.
    pub fn recharge(&mut self, step: &Step) {
        let atoms = self.blocks.iter_mut().flat_map(|block| &mut block.atoms);
        let scale = 1.0 / step.charge_unit;
        for (atom, charge) in atoms.zip(step.system.charges) {
            atom.charge = T::narrow(scale * charge);
        }
    }

    /// A patch of cells that holds the atoms: `earlier`, if that still suits them.
    pub fn patch(&mut self, earlier: Region, grid: Grid, nodes: &Nodes) -> Result<Region> {
        let [columns, rows] = &mut self.marks;
        memory::reset(columns, grid.points[0])?;
        memory::reset(rows, grid.points[1])?;
        let (mut lowest, mut highest) = (SKIPPED, 0);
        for block in &self.blocks {
            for atom in block.atoms.iter().filter(|atom| atom.cell[2] != SKIPPED) {
                (columns[atom.cell[0] as usize], rows[atom.cell[1] as usize]) = (true, true);
                (lowest, highest) = (lowest.min(atom.cell[2]), highest.max(atom.cell[2]));
            }
        }
        if lowest == SKIPPED {
            return Ok(Region::default());
        }
        let needed =
            lowest as usize / LANES..(highest as usize + nodes.window.spline.order).div_ceil(LANES);
        let grown = needed.start.min(earlier.octets.start)..needed.end.max(earlier.octets.end());
        let keeps = earlier.octets.length > 0
            && grown.len() <= needed.len() + 1
            && grown.end <= nodes.count().div_ceil(LANES);
        Ok(Region {
            columns: earlier.columns.following(columns),
            rows: earlier.rows.following(rows),
            octets: Span::of(if keeps { grown } else { needed }),
        })
    }

    /// Sorts each block by stripe and column.
    pub fn sort(
        &mut self,
        machine: &Machine,
        grid: Grid,
        stripes: usize,
        stripe_of_row: &[u32],
    ) -> Result<()> {
        let per_stripe = grid.points[0].div_ceil(BUCKET_COLUMNS as usize);
        self.buckets_per_stripe = per_stripe;
        for block in &mut self.blocks {
            block.sorting.fit(block.atoms.len(), stripes * per_stripe)?;
        }
        machine.workers.for_each(&mut self.blocks, |_, block| {
            for (key, atom) in block.sorting.keys().iter_mut().zip(&block.atoms) {
                let [column, row, node] = atom.cell;
                *key = match node {
                    SKIPPED => NO_BUCKET,
                    _ => stripe_of_row[row as usize] * per_stripe as u32 + column / BUCKET_COLUMNS,
                };
            }
            block.sorting.sort();
        });
        let blocks = self.blocks.len();
        memory::reset(&mut self.stripe_starts, stripes + 1)?;
        memory::resize(&mut self.block_starts, stripes * blocks)?;
        let mut start = 0;
        for stripe in 0..stripes {
            for block in 0..blocks {
                self.block_starts[stripe * blocks + block] = start;
                start += self.members(stripe, block).len();
            }
            self.stripe_starts[stripe + 1] = start;
        }
        Ok(())
    }

    /// The atoms of a block that lie in a stripe.
    #[inline(always)]
    pub fn members(&self, stripe: usize, block: usize) -> &[u32] {
        let (sorting, buckets) = (&self.blocks[block].sorting, self.buckets_per_stripe);
        &sorting.order()[sorting.range(stripe * buckets..(stripe + 1) * buckets)]
    }

    /// Where [`Self::members`] lie when all atoms are listed stripe by stripe.
    #[inline(always)]
    pub fn places(&self, stripe: usize, block: usize) -> Range<usize> {
        let start = self.block_starts[stripe * self.blocks.len() + block];
        start..start + self.members(stripe, block).len()
    }

    pub fn is_empty(&self, stripe: usize) -> bool {
        self.stripe_starts[stripe] == self.stripe_starts[stripe + 1]
    }
}

/// The grid cell that a fractional coordinate is in, and the offset from its middle.
#[inline(always)]
fn locate(fraction: f64, points: f64) -> (u32, f64) {
    let place = (fraction - fraction.floor()) * points;
    // A tiny negative fraction wraps to exactly 1, which is the far edge of the last cell.
    let (cell, last) = (place.floor(), points - 1.0);
    let cell = if cell < last { cell } else { last };
    (whole(cell) as u32, place - cell - 0.5)
}

#[simd]
fn place<S: Simd, T: Real>(
    _: S,
    step: &Step,
    locator: Locator,
    planned: &Planned<T>,
    atoms: &mut [Placed<T>],
) {
    let (dual, grid) = (step.system.cell.dual(), planned.grid);
    let dual = planned.axes.map(|axis| dual[axis]);
    let (points, scale) = (
        grid.points.map(|count| count as f64),
        1.0 / step.charge_unit,
    );
    let (mut cells, mut offsets) = ([[0; STAGE]; 2], [[T::default(); STAGE]; 2]);
    for (stage, atoms) in atoms.chunks_mut(STAGE).enumerate() {
        let given = step.system.block(stage, STAGE);
        let nodes = locator.locate(given.positions);
        for (index, &[x, y, _]) in (0..STAGE).zip(given.positions) {
            for axis in 0..2 {
                let (cell, offset) = locate(dual[axis][0] * x + dual[axis][1] * y, points[axis]);
                (cells[axis][index], offsets[axis][index]) = (cell, T::narrow(offset));
            }
        }
        for (index, (atom, &charge)) in (0..STAGE).zip(atoms.iter_mut().zip(given.charges)) {
            let node = if step.visits(charge) {
                nodes.cells[index]
            } else {
                SKIPPED
            };
            *atom = Placed {
                cell: [cells[0][index], cells[1][index], node],
                offsets: [
                    offsets[0][index],
                    offsets[1][index],
                    T::narrow(nodes.offsets[index]),
                ],
                charge: T::narrow(scale * charge),
            };
        }
    }
}
