//! FFT projection: a two-dimensional non-uniform FFT on each z node. It gives every mode in
//! O(N + M log M), with no transform along z and no vacuum.
//!
//! Charges are spread with B-splines, and each mode's weight undoes their smoothing in the plane.
//! Along the first axis the spline fills a whole vector, which allows the coarsest grid there.

mod reach;
mod spreading;
mod transform;

use super::Projection;
use super::samples::Sink;
use super::sorting::Sorting;
use crate::api::error::Result;
use crate::long_range::field::Field;
use crate::long_range::nodes::Nodes;
use crate::math::spline::{self, Spline};
use crate::runtime::memory;
use crate::runtime::simd::{Real, dispatch};
use crate::runtime::workers::{Machine, block_length};
use crate::sampling::disc::{Chord, Disc};
use crate::sampling::{self, Runs, Tile};
use crate::survey::step::Step;
use fearless_simd::Level;
use reach::Reach;
use rustfft::FftNum;
use spreading::{Placed, Splines};
use std::f64::consts::TAU;
use std::ops::Range;
use transform::Transform;

pub(crate) use spreading::orders;

/// The columns of one sorting bucket.
const BUCKET_COLUMNS: usize = 32;
/// The most blocks that atoms are cut into. Each block walks the whole grid once.
const MOST_BLOCKS: usize = 32;

/// The grid on each node.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Grid {
    /// Columns and rows.
    pub points: [usize; 2],
    /// The spline order across rows, which is also the order in z.
    pub order: usize,
}

impl Grid {
    /// The spline order along a row that goes with `order`.
    pub fn row_order(order: usize) -> usize {
        order.next_multiple_of(8)
    }

    /// The stored length of a row, whose last entries wrap around to the first.
    fn row_length(&self) -> usize {
        self.points[0] + Self::row_order(self.order)
    }

    /// The stored size of `rows` rows and those that their splines reach. It is an odd number of
    /// cache lines, so that the same spot on successive nodes falls in different cache sets.
    fn plane_size(&self, rows: usize) -> usize {
        16 * (((rows + self.order - 1) * self.row_length()).div_ceil(16) | 1)
    }

    fn buckets_per_stripe(&self) -> usize {
        self.points[0].div_ceil(BUCKET_COLUMNS)
    }
}

/// A band of rows on all nodes. One task spreads its atoms, so no two tasks write to one place.
#[derive(Default)]
struct Stripe<T> {
    rows: Range<usize>,
    /// As [node][row][column], with the rows that reach into the next stripe.
    values: Vec<T>,
}

impl<T: Real> Stripe<T> {
    /// Zeroes the planes that will be read.
    fn clear(&mut self, grid: Grid, reach: &Reach) {
        let planes = self
            .values
            .chunks_exact_mut(grid.plane_size(self.rows.len()));
        let rows = self.rows.start..self.rows.end + grid.order - 1;
        if rows
            .into_iter()
            .any(|row| reach.has_row(row % grid.points[1]))
        {
            let reached = planes
                .enumerate()
                .filter(|(node, _)| reach.has_pair(node & !1));
            reached.for_each(|(_, plane)| plane.fill(T::default()));
        }
    }
}

/// One block of atoms, sorted by stripe and column.
#[derive(Default)]
struct Block<T> {
    sorting: Sorting,
    atoms: Vec<Placed<T>>,
    /// The cells that the atoms are in.
    reach: Reach,
}

pub(crate) struct Fft<T: FftNum> {
    grid: Grid,
    splines: Splines<T>,
    /// The modes, along the second axis.
    chords: Vec<Chord>,
    transform: Transform<T>,
    stripes: Vec<Stripe<T>>,
    stripe_of_row: Vec<u32>,
    reach: Reach,
    block_length: usize,
    blocks: Vec<Block<T>>,
    /// The field as [node][row][column], with wrapped rows and columns repeated.
    field: Vec<T>,
}

impl<T: Real + FftNum> Fft<T> {
    pub fn new(grid: Grid, disc: &Disc) -> Self {
        let rows = grid.points[1];
        let count = 1 << (rows / (2 * grid.order).max(rows / 128)).max(1).ilog2();
        let stripes: Vec<_> = (0..count)
            .map(|index| Stripe {
                rows: index * rows / count..(index + 1) * rows / count,
                values: Vec::new(),
            })
            .collect();
        let owners = stripes
            .iter()
            .zip(0..)
            .flat_map(|(stripe, index)| stripe.rows.clone().map(move |_| index));
        Self {
            grid,
            splines: Splines {
                along: Spline::new(Grid::row_order(grid.order)),
                across: Spline::new(grid.order),
            },
            chords: disc.chords(1).collect(),
            transform: Transform::new(grid),
            stripe_of_row: owners.collect(),
            reach: Reach::default(),
            stripes,
            block_length: 1,
            blocks: Vec::new(),
            field: Vec::new(),
        }
    }

    fn fit(&mut self, machine: &Machine, atoms: usize, nodes: usize) -> Result<()> {
        let buckets = self.stripes.len() * self.grid.buckets_per_stripe();
        self.block_length = block_length(atoms, atoms / MOST_BLOCKS);
        memory::resize(&mut self.blocks, atoms.div_ceil(self.block_length))?;
        for (index, block) in self.blocks.iter_mut().enumerate() {
            let count = self.block_length.min(atoms - index * self.block_length);
            block.sorting.fit(count, buckets)?;
            block.reach.clear(self.grid)?;
            memory::resize(&mut block.atoms, count)?;
        }
        // Nodes are transformed in pairs.
        let planes = nodes.next_multiple_of(2);
        for stripe in &mut self.stripes {
            memory::resize(
                &mut stripe.values,
                planes * self.grid.plane_size(stripe.rows.len()),
            )?;
        }
        memory::resize(
            &mut self.field,
            planes * self.grid.plane_size(self.grid.points[1]),
        )?;
        self.reach.clear(self.grid)?;
        self.transform.fit(machine, self.chords.len())
    }
}

impl<T: Real + FftNum> Projection for Fft<T> {
    /// The grid holds the modes of its disc, so `runs` plays no part.
    fn choose(&mut self, _: &Runs, tiles: &mut Vec<Tile>) -> Result<()> {
        let Grid { points, order } = self.grid;
        let gain = |order: usize, index: i32, points: usize| {
            spline::transform(order, TAU * f64::from(index) / points as f64).powi(-2)
        };
        let modes = self.chords.iter().flat_map(|chord| {
            let along = gain(Grid::row_order(order), chord.outer, points[0]);
            let indices = chord.first..chord.first + chord.count as i32;
            indices.map(move |index| ([chord.outer, index], along * gain(order, index, points[1])))
        });
        sampling::pack(
            tiles,
            self.chords.iter().map(|chord| chord.count).sum(),
            modes,
        )
    }

    fn project(&mut self, step: &Step, nodes: &Nodes, density: &mut [f64]) -> Result<()> {
        let machine = step.machine;
        self.fit(machine, step.system.charges.len(), nodes.count())?;
        let (grid, level) = (self.grid, machine.level);
        machine.workers.for_each(&mut self.blocks, |index, block| {
            let step = step.block(index, self.block_length);
            dispatch!(level, simd => {
                spreading::arrange(simd, &step, nodes.locator(), grid, &self.stripe_of_row, block)
            });
        });
        self.reach
            .join(self.blocks.iter().map(|block| &block.reach), grid.order);
        machine
            .workers
            .for_each(&mut self.stripes, |index, stripe| {
                stripe.clear(grid, &self.reach);
                let buckets =
                    index * grid.buckets_per_stripe()..(index + 1) * grid.buckets_per_stripe();
                for block in &self.blocks {
                    let atoms = &block.atoms[block.sorting.range(buckets.clone())];
                    spreading::spread(level, grid, &self.splines, atoms, stripe);
                }
            });
        let per_node = density.len() / nodes.count();
        machine.workers.for_each_chunk(density, 2 * per_node, |pair, density| {
            dispatch!(level, simd => transform::forward(simd, self, 2 * pair, per_node, density));
        });
        Ok(())
    }

    fn load(&mut self, machine: &Machine, _: &Nodes, field: &Field) {
        let (transform, chords) = (&self.transform, &self.chords[..]);
        let size = self.grid.plane_size(self.grid.points[1]);
        machine.workers.for_each_chunk(&mut self.field, 2 * size, |pair, planes| {
            dispatch!(machine.level, simd => {
                transform::backward(simd, transform, chords, &self.reach, field, 2 * pair, planes)
            });
        });
    }

    fn block_length(&self) -> usize {
        self.block_length
    }

    fn interpolate(&self, level: Level, block: usize, sink: &mut Sink) {
        spreading::gather(
            level,
            self.grid,
            &self.splines,
            &self.field,
            &self.blocks[block],
            sink,
        );
    }
}
