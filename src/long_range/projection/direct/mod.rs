//! Direct projection: every atom meets every chosen mode. It costs O(N P), and serves batches and
//! small cells.
//!
//! The modes of a run are its centre plus and minus d = 1/2, 3/2, 5/2, 7/2 steps in m1. So one
//! phase per run, times the eight functions sin(d theta) and cos(d theta) that all runs share,
//! spans them. Place `j < 4` of this *run basis* is sin((3.5 - j) theta), and place `j >= 4` is
//! cos((j - 3.5) theta), with theta = 2 pi s1. Runs of one mode have the basis 1.

mod interpolate;
mod project;

use super::Projection;
use super::samples::Sink;
use super::sorting::Sorting;
use crate::api::error::Result;
use crate::long_range::field::Field;
use crate::long_range::nodes::{Locator, Nodes};
use crate::math::spline::Spline;
use crate::runtime::memory;
use crate::runtime::simd::{MAX_LANES, Real, Vector, dispatch};
use crate::runtime::workers::{Machine, block_length};
use crate::sampling::{self, Runs, TILE, Tile};
use crate::survey::step::Step;
use fearless_simd::{Level, prelude::*};
use fearless_simd_macros::simd;

/// The bytes per atom that the blocks' private sums may take.
const SUM_BYTES_PER_ATOM: usize = 32;

/// The least atoms in a block, when its private sums have `values` entries.
pub(crate) fn least_block(values: usize, bytes: usize) -> usize {
    (values * bytes / SUM_BYTES_PER_ATOM).max(8192)
}

/// One block of atoms, sorted by cell.
#[derive(Default)]
struct Block<T> {
    sorting: Sorting,
    /// Half the first fractional coordinate, and the second, as encoded turns.
    turns: [Vec<T>; 2],
    offsets: Vec<T>,
    charges: Vec<T>,
    /// The nodes that the atoms reach.
    reached: std::ops::Range<usize>,
    /// As [node][place in the run basis][cosine, sine of the run's phase][padded run].
    sums: Vec<T>,
}

/// The runs, laid out for the kernels.
#[derive(Default)]
struct Centres<T> {
    length: usize,
    count: usize,
    /// Twice m1 and once m2 of each run's centre, encoded and padded to whole vectors.
    multiples: [Vec<T>; 2],
    /// The centres as numbers.
    indices: Vec<[T; 2]>,
}

impl<T> Centres<T> {
    /// The entries of a block's sums for each node.
    fn sums_per_node(&self) -> usize {
        2 * self.length * self.multiples[0].len()
    }

    fn tiles(&self) -> usize {
        (self.length * self.count).div_ceil(TILE)
    }
}

pub(crate) struct Direct<T> {
    spline: Spline<T>,
    centres: Centres<T>,
    block_length: usize,
    blocks: Vec<Block<T>>,
    /// The field as polynomials in the offset: [cell][tile][power][cosine, sine][lane].
    polynomials: Vec<[[T; TILE]; 2]>,
}

impl<T: Real> Direct<T> {
    pub fn new(order: usize) -> Self {
        Self {
            spline: Spline::new(order),
            centres: Centres::default(),
            block_length: 1,
            blocks: Vec::new(),
            polynomials: Vec::new(),
        }
    }
}

impl<T: Real> Projection for Direct<T> {
    fn choose(&mut self, runs: &Runs, tiles: &mut Vec<Tile>) -> Result<()> {
        let centres = &mut self.centres;
        (centres.length, centres.count) = (runs.length, runs.list.len());
        memory::resize(&mut centres.indices, centres.count)?;
        for multiples in &mut centres.multiples {
            memory::reset(
                multiples,
                centres.count.next_multiple_of(64 / size_of::<T>()),
            )?;
        }
        for (index, run) in runs.list.iter().enumerate() {
            let doubled = 2 * run.first[0] + runs.length as i32 - 1;
            centres.multiples[0][index] = T::encode_multiple(doubled);
            centres.multiples[1][index] = T::encode_multiple(run.first[1]);
            centres.indices[index] = [0.5 * f64::from(doubled), run.first[1].into()].map(T::narrow);
        }
        sampling::pack(
            tiles,
            runs.modes(),
            runs.iter().map(|(mode, run)| (mode, run.weight)),
        )
    }

    fn project(&mut self, step: &Step, nodes: &Nodes, density: &mut [f64]) -> Result<()> {
        let machine = step.machine;
        let (centres, spline) = (&self.centres, &self.spline);
        let (count, sums) = (
            step.system.charges.len(),
            nodes.count() * centres.sums_per_node(),
        );
        let length = block_length(count, least_block(sums, size_of::<T>()));
        self.block_length = length;
        memory::resize(
            &mut self.polynomials,
            centres.tiles() * nodes.count() * spline.order,
        )?;
        memory::resize(&mut self.blocks, count.div_ceil(length))?;
        for (index, block) in self.blocks.iter_mut().enumerate() {
            block.fit(length.min(count - index * length), nodes.count(), sums)?;
        }
        machine.workers.for_each(&mut self.blocks, |index, block| {
            let step = step.block(index, length);
            dispatch!(machine.level, simd => {
                arrange(simd, &step, nodes.locator(), block);
                match centres.length {
                    1 => project::project::<_, T, 1>(simd, centres, spline, block),
                    _ => project::project::<_, T, TILE>(simd, centres, spline, block),
                }
            });
        });
        machine
            .workers
            .for_each_chunk(density, 2 * TILE * centres.tiles(), |node, amplitudes| {
                dispatch!(machine.level, simd => {
                    project::collect(simd, centres, &self.blocks, node, amplitudes)
                });
            });
        Ok(())
    }

    fn load(&mut self, machine: &Machine, nodes: &Nodes, field: &Field) {
        let (spline, count, mixed) = (&nodes.window.spline, nodes.count(), self.centres.length > 1);
        let per_cell = self.centres.tiles() * spline.order;
        let cells = &mut self.polynomials[..(count + 1 - spline.order) * per_cell];
        machine
            .workers
            .for_each_chunk(cells, per_cell, |cell, polynomials| {
                dispatch!(machine.level, simd => {
                    interpolate::tabulate(simd, spline, mixed, field, cell, polynomials)
                });
            });
    }

    fn block_length(&self) -> usize {
        self.block_length
    }

    fn interpolate(&self, level: Level, block: usize, sink: &mut Sink) {
        let block = &self.blocks[block];
        dispatch!(level, simd => match self.centres.length {
            1 => interpolate::interpolate::<_, T, 1>(simd, self, block, sink),
            _ => interpolate::interpolate::<_, T, TILE>(simd, self, block, sink),
        });
    }
}

impl<T: Real> Block<T> {
    fn fit(&mut self, atoms: usize, cells: usize, sums: usize) -> Result<()> {
        self.sorting.fit(atoms, cells)?;
        let [first, second] = &mut self.turns;
        for column in [first, second, &mut self.offsets, &mut self.charges] {
            memory::resize(column, atoms + MAX_LANES)?;
        }
        memory::resize(&mut self.sums, sums)
    }
}

/// Sorts a block by cell and copies its atoms in that order.
#[simd]
fn arrange<S: Simd, T: Real>(_: S, step: &Step, locator: Locator, block: &mut Block<T>) {
    block.sorting.sort(
        step,
        #[inline(always)]
        |position| locator.locate(position[2]).0,
    );
    let [first, second] = step.system.cell.dual();
    let (first, scale) = (first.map(|entry| 0.5 * entry), 1.0 / step.charge_unit);
    let order = block.sorting.order();
    let [firsts, seconds] = block
        .turns
        .each_mut()
        .map(|turns| &mut turns[..order.len()]);
    let (offsets, charges) = (
        &mut block.offsets[..order.len()],
        &mut block.charges[..order.len()],
    );
    for (slot, &atom) in order.iter().enumerate() {
        let [x, y, z] = step.system.positions[atom as usize];
        firsts[slot] = T::encode_turns(first[0] * x + first[1] * y);
        seconds[slot] = T::encode_turns(second[0] * x + second[1] * y);
        offsets[slot] = T::narrow(locator.locate(z).1);
        charges[slot] = T::narrow(scale * step.system.charges[atom as usize]);
    }
}

/// The vector that starts at `first`.
#[inline(always)]
fn load<S: Simd, T: Real>(simd: S, values: &[T], first: usize) -> Vector<T, S> {
    Vector::<T, S>::from_slice(simd, &values[first..first + Vector::<T, S>::LEN])
}

#[inline(always)]
fn store<S: Simd, T: Real>(vector: Vector<T, S>, values: &mut [T], first: usize) {
    vector.store_slice(&mut values[first..first + Vector::<T, S>::LEN]);
}

/// The run basis at atoms with these halved first fractional coordinates.
#[inline(always)]
fn run_basis<S: Simd, T: Real, const LENGTH: usize>(
    simd: S,
    turns: Vector<T, S>,
) -> [Vector<T, S>; LENGTH] {
    let zero = Vector::<T, S>::splat(simd, T::default());
    let mut basis = [Vector::<T, S>::splat(simd, T::narrow(1.0)); LENGTH];
    for pair in 0..LENGTH / 2 {
        let multiple = Vector::<T, S>::splat(simd, T::encode_multiple(2 * pair as i32 + 1));
        (basis[LENGTH / 2 - 1 - pair], basis[LENGTH / 2 + pair]) =
            T::rotation(simd, [multiple, zero], [turns, zero]);
    }
    basis
}
