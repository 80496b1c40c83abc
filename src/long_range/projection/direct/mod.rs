//! Direct projection: every atom meets every chosen mode. It costs O(N P), and serves batches and
//! small cells.
//!
//! The modes of a run are its centre plus and minus d = 1/2, 3/2, 5/2, 7/2 steps in m1. So one
//! phase per run, times the eight functions sin(d theta) and cos(d theta) that all runs share,
//! spans them. Place `j < 4` of this *run basis* is sin((3.5 - j) theta), and place `j >= 4` is
//! cos((j - 3.5) theta), with theta = 2 pi s1. Runs of one mode have the basis 1.

mod field;
mod interpolate;
mod project;
pub(crate) mod refinement;

use super::samples::Sink;
use super::sorting::{NO_BUCKET, Sorting};
use super::{Job, Projection};
use crate::api::error::Result;
use crate::long_range::exchange::reduce_together;
use crate::long_range::nodes::Locator;
use crate::long_range::recursion::{Findings, Quantity};
use crate::long_range::sets::{Change, SETS, Set};
use crate::long_range::weigh_noise;
use crate::math::spline::Spline;
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::runtime::simd::{Real, STAGE, Vector, dispatch, whole};
use crate::runtime::workers::block_length;
use crate::sampling::{self, Runs, TILE, Tile};
use crate::survey::step::Step;
use fearless_simd::{Level, prelude::*};
use fearless_simd_macros::simd;
use field::Field;
use refinement::Refinement;

/// The least atoms in a block. In a shorter one, the cells hold too few atoms to fill vectors.
const LEAST_BLOCK: usize = 8192;
/// The bytes per atom that the blocks' private sums may take.
const SUM_BYTES_PER_ATOM: usize = 32;

/// The least atoms in a block, when its private sums have `values` entries.
pub(crate) fn least_block(values: usize, bytes: usize) -> usize {
    (values * bytes / SUM_BYTES_PER_ATOM).max(LEAST_BLOCK)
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

/// One set of atoms.
#[derive(Default)]
struct Side<T> {
    block_length: usize,
    blocks: Vec<Block<T>>,
    /// This rank's density on the nodes that the atoms meet, as [node][real, imaginary][mode].
    density: Vec<f64>,
    /// Whether that is the density of the present charges.
    is_current: bool,
}

pub(crate) struct Direct<T> {
    /// The spline that the atoms meet, in both precisions.
    spline: Spline<T>,
    precise_spline: Spline<f64>,
    refinement: Option<Refinement>,
    centres: Centres<T>,
    tiles: Vec<Tile>,
    sides: [Side<T>; SETS],
    /// Of all sources on all ranks, on the nodes of the recursion.
    density: Vec<f64>,
    field: Field,
    fine_field: Field,
    /// The field as polynomials in the offset: [cell][tile][power][cosine, sine][lane].
    polynomials: Vec<[[T; TILE]; 2]>,
}

impl<T: Real> Direct<T> {
    /// `order` is that of the nodes of the recursion.
    pub fn new(order: usize, refinement: Option<Refinement>) -> Self {
        let order = refinement.as_ref().map_or(order, |fine| fine.order);
        Self {
            spline: Spline::new(order),
            precise_spline: Spline::new(order),
            refinement,
            centres: Centres::default(),
            tiles: Vec::new(),
            sides: Default::default(),
            density: Vec::new(),
            field: Field::default(),
            fine_field: Field::default(),
            polynomials: Vec::new(),
        }
    }

    fn parts(&self) -> usize {
        self.refinement.as_ref().map_or(1, |fine| fine.parts)
    }

    /// The nodes that the atoms meet.
    fn fine_nodes(&self, job: &Job) -> usize {
        let count = job.nodes.count();
        (self.refinement.as_ref()).map_or(count, |fine| fine.nodes(count))
    }

    /// Sorts a set and, if it is a source, finds its density, as far as either has changed.
    fn take_in(&mut self, job: &Job, index: usize, set: &Set) -> Result<()> {
        let (step, nodes, parts) = (&set.step(job.step), self.fine_nodes(job), self.parts());
        let (centres, spline, side) = (&self.centres, &self.spline, &mut self.sides[index]);
        let (count, sums) = (step.system.charges.len(), nodes * centres.sums_per_node());
        let length = block_length(count, least_block(sums, size_of::<T>()));
        side.block_length = length;
        side.is_current &= set.change == Change::Unchanged;
        let projects = set.is_source && !side.is_current;
        memory::resize(&mut side.blocks, count.div_ceil(length))?;
        for (index, block) in side.blocks.iter_mut().enumerate() {
            block.fit(length.min(count - index * length), nodes, sums)?;
        }
        let (workers, level) = (&step.machine.workers, step.machine.level);
        workers.for_each(&mut side.blocks, |index, block| {
            let step = &step.block(index, length);
            dispatch!(level, simd => {
                match set.change {
                    Change::Moved => arrange(simd, step, job.nodes.locator(), parts, block),
                    Change::Recharged => block.recharge(step),
                    Change::Unchanged => {}
                }
                match (projects, centres.length) {
                    (false, _) => {}
                    (_, 1) => project::project::<_, T, 1>(simd, centres, spline, block),
                    _ => project::project::<_, T, TILE>(simd, centres, spline, block),
                }
            });
        });
        if projects {
            let per_node = 2 * TILE * centres.tiles();
            memory::resize(&mut side.density, nodes * per_node)?;
            workers.for_each_chunk(&mut side.density, per_node, |node, amplitudes| {
                dispatch!(level, simd => project::collect(simd, centres, &side.blocks, node, amplitudes));
            });
            side.is_current = true;
        }
        Ok(())
    }

    /// Adds up the sources on the nodes of the recursion.
    fn add_sources(&mut self, job: &Job) -> Result<()> {
        let (per_node, fine_nodes) = (2 * TILE * self.tiles.len(), self.fine_nodes(job));
        let machine = job.step.machine;
        memory::reset(&mut self.density, per_node * job.nodes.count())?;
        (machine.workers).for_each_chunk(&mut self.density, per_node, |node, sums| {
            let (nodes, weights) = match &self.refinement {
                Some(refinement) => refinement.ties(node, fine_nodes),
                None => (node..node + 1, &[1.0][..]),
            };
            for (side, _) in self
                .sides
                .iter()
                .zip(job.sets)
                .filter(|(_, set)| set.is_source)
            {
                dispatch!(machine.level, _simd => for (node, weight) in nodes.clone().zip(weights) {
                    for (sum, term) in sums.iter_mut().zip(&side.density[node * per_node..]) {
                        *sum += weight * term;
                    }
                });
            }
        });
        Ok(())
    }

    /// Solves for a field, and writes its polynomials.
    fn load(&mut self, job: &Job, quantity: Quantity) -> Findings {
        let (machine, spline) = (job.step.machine, &self.precise_spline);
        let findings = self.field.solve(job, &self.tiles, &self.density, quantity);
        let mut field = &self.field;
        if let Some(refinement) = &self.refinement {
            self.fine_field.refine(machine, refinement, field);
            field = &self.fine_field;
        }
        let (per_cell, mixed) = (self.tiles.len() * spline.order, self.centres.length > 1);
        let cells = &mut self.polynomials[..(field.nodes + 1 - spline.order) * per_cell];
        (machine.workers).for_each_chunk(cells, per_cell, |cell, polynomials| {
            dispatch!(machine.level, simd => {
                interpolate::tabulate(simd, spline, mixed, field, cell, polynomials)
            });
        });
        findings
    }
}

impl<T: Real> Projection for Direct<T> {
    fn choose(&mut self, runs: &Runs) -> Result<()> {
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
            &mut self.tiles,
            runs.modes(),
            runs.iter().map(|(mode, run)| (mode, run.weight)),
        )
    }

    fn has_modes(&self) -> bool {
        !self.tiles.is_empty()
    }

    fn is_shared(&self, _: &Ranks) -> bool {
        false
    }

    fn project(&mut self, job: &Job, ranks: &mut Ranks, riders: &mut [f64]) -> Result<()> {
        let (tiles, fine_nodes) = (self.tiles.len(), self.fine_nodes(job));
        self.field.fit(tiles, job.nodes.count())?;
        if self.refinement.is_some() {
            self.fine_field.fit(tiles, fine_nodes)?;
        }
        memory::resize(
            &mut self.polynomials,
            tiles * fine_nodes * self.spline.order,
        )?;
        for (index, set) in job.active() {
            self.take_in(job, index, set)?;
        }
        self.add_sources(job)?;
        reduce_together(ranks, &mut self.density, riders)
    }

    fn solve(&mut self, job: &Job, _: &mut Ranks, quantity: Quantity) -> Result<Findings> {
        Ok(self.load(job, quantity))
    }

    fn solve_noise(&mut self, job: &Job, batch: &Runs) {
        weigh_noise(&mut self.tiles, batch);
        self.load(job, Quantity::Potential);
    }

    fn block_length(&self, set: usize) -> usize {
        self.sides[set].block_length
    }

    fn interpolate(&self, level: Level, set: usize, block: usize, sink: &mut Sink) {
        let block = &self.sides[set].blocks[block];
        sink.units.refine([1, 1, self.parts()]);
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
            memory::resize(column, atoms + STAGE)?;
        }
        memory::resize(&mut self.sums, sums)
    }

    /// Takes new charges for the same positions.
    fn recharge(&mut self, step: &Step) {
        let scale = 1.0 / step.charge_unit;
        for (charge, &atom) in self.charges.iter_mut().zip(self.sorting.order()) {
            *charge = T::narrow(scale * step.system.charges[atom as usize]);
        }
    }
}

/// The part that an offset is in when its cell is cut into `parts`, and the offset in that.
#[inline(always)]
fn refine(offset: f64, parts: usize) -> (u32, f64) {
    let (place, last) = ((offset + 0.5) * parts as f64, parts as f64 - 1.0);
    let part = if place < last { place.floor() } else { last };
    (whole(part) as u32, place - part - 0.5)
}

/// Sorts a block by cell and copies its atoms in that order.
#[simd]
fn arrange<S: Simd, T: Real>(
    _: S,
    step: &Step,
    locator: Locator,
    parts: usize,
    block: &mut Block<T>,
) {
    for (stage, keys) in block.sorting.keys().chunks_mut(STAGE).enumerate() {
        let given = step.system.block(stage, STAGE);
        let located = locator.locate(given.positions);
        for (index, (key, &charge)) in (0..STAGE).zip(keys.iter_mut().zip(given.charges)) {
            let first = located.cells[index].wrapping_mul(parts as u32);
            let cell = first.wrapping_add(refine(located.offsets[index], parts).0);
            *key = if step.visits(charge) { cell } else { NO_BUCKET };
        }
    }
    block.sorting.sort();
    let [first, second] = step.system.cell.dual();
    let (first, scale) = (first.map(|entry| 0.5 * entry), 1.0 / step.charge_unit);
    let (mut positions, mut charges) = ([[0.0; 3]; STAGE], [0.0; STAGE]);
    for (start, atoms) in (0..)
        .step_by(STAGE)
        .zip(block.sorting.order().chunks(STAGE))
    {
        for (index, &atom) in (0..STAGE).zip(atoms) {
            positions[index] = step.system.positions[atom as usize];
            charges[index] = step.system.charges[atom as usize];
        }
        let located = locator.locate(&positions[..atoms.len()]);
        let mut columns = [[T::default(); STAGE]; 4];
        for (index, &[x, y, _]) in positions.iter().enumerate() {
            columns[0][index] = T::encode_turns(first[0] * x + first[1] * y);
            columns[1][index] = T::encode_turns(second[0] * x + second[1] * y);
            columns[2][index] = T::narrow(refine(located.offsets[index], parts).1);
            columns[3][index] = T::narrow(scale * charges[index]);
        }
        let [firsts, seconds] = &mut block.turns;
        let targets = [firsts, seconds, &mut block.offsets, &mut block.charges];
        for (target, column) in targets.into_iter().zip(&columns) {
            target[start..start + STAGE].copy_from_slice(column);
        }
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
