//! The work on whole chords: add up the bands, transform across the rows, solve each mode along
//! the nodes, and transform back. A task does all that for a few chords while they are in the cache.

use super::line::{self, POINT, Point, points_mut};
use super::side::{Context, Side};
use super::{Planned, add};
use crate::api::error::Result;
use crate::long_range::projection::Job;
use crate::long_range::recursion::sweeps::Amplitudes;
use crate::long_range::recursion::{Findings, Quantity};
use crate::runtime::memory;
use crate::runtime::simd::{Aligned, LANES, Real, dispatch, transposed};
use crate::runtime::workers::{Chunks, Ragged};
use crate::sampling::{TILE, Tile};
use fearless_simd::prelude::*;
use fearless_simd_macros::simd;
use std::ops::Range;

/// A task takes chords with about this many modes, as its last tile is on average half empty.
const TASK_MODES: usize = 128;
/// It takes fewer if there would not be this many tasks.
const LEAST_TASKS: usize = 4;

/// The chords that this rank solves in a pass.
#[derive(Default)]
pub(super) struct OwnChords<T> {
    /// As [chord][octet][row].
    pub values: Aligned<T>,
    /// Where every rank repeats the solve: what the reduction adds up, as
    /// [tile][node][real, imaginary][mode].
    pub density: Vec<f64>,
    per_task: usize,
    tile_starts: Vec<usize>,
    findings: Vec<Findings>,
}

/// Where the density of a solve comes from.
pub(super) enum Origin<'a, T> {
    Bands(&'a [Option<&'a Side<T>>]),
    Reduction,
}

/// The chords of one task.
struct Task<'a, T> {
    planned: &'a Planned<T>,
    chords: Range<usize>,
    octets: usize,
}

impl<T: Real> OwnChords<T> {
    pub fn fit(&mut self, context: &Context<T>, octets: usize) -> Result<()> {
        let (planned, own) = (context.planned, &context.pass.own);
        let modes = |chords: Range<usize>| {
            planned.chords[chords]
                .iter()
                .map(|chord| chord.count)
                .sum::<usize>()
        };
        let wanted = (TASK_MODES * own.len()).div_ceil(modes(own.clone()).max(1));
        self.per_task = wanted.min(own.len() / LEAST_TASKS).max(1);
        let tasks = own.len().div_ceil(self.per_task);
        memory::resize(&mut self.findings, tasks)?;
        memory::reset(&mut self.tile_starts, tasks + 1)?;
        for task in 0..tasks {
            let tiles =
                modes(Task::new(context, octets, self.per_task, task).chords).div_ceil(TILE);
            self.tile_starts[task + 1] = self.tile_starts[task] + tiles;
        }
        self.values
            .resize(own.len() * octets * planned.grid.points[1] * POINT)
    }

    fn task_values(&self, context: &Context<T>, octets: usize) -> usize {
        self.per_task * octets * context.planned.grid.points[1] * POINT
    }

    /// Fills the density with this rank's part.
    pub fn extract(
        &mut self,
        context: &Context<T>,
        sources: &[Option<&Side<T>>],
        nodes: usize,
    ) -> Result<()> {
        let (tasks, per_tile) = (self.findings.len(), 2 * TILE * nodes);
        let (octets, per_task) = (nodes.div_ceil(LANES), self.per_task);
        memory::resize(&mut self.density, self.tile_starts[tasks] * per_tile)?;
        let length = self.task_values(context, octets);
        let parts = (
            Chunks(&mut self.values, length),
            Ragged(&mut self.density, &self.tile_starts, per_tile),
        );
        let (workers, level) = (&context.machine.workers, context.machine.level);
        workers.for_each_part(parts, tasks, |index, (values, density)| {
            let task = Task::new(context, octets, per_task, index);
            let (values, amplitudes) =
                (points_mut(values.0), &mut context.scratch.get().amplitudes);
            dispatch!(level, simd => assemble(simd, context, &task, sources, values));
            for ((_, places), density) in task.tiles().zip(density.0.chunks_exact_mut(per_tile)) {
                dispatch!(level, simd => take(simd, &task, values, &places, amplitudes));
                let lanes = density.as_chunks_mut().0.iter_mut();
                lanes
                    .zip(amplitudes.as_flattened())
                    .for_each(|(sum, lanes)| *sum = lanes.0);
            }
        });
        Ok(())
    }

    /// Leaves the field of each chord on its rows.
    pub fn solve(
        &mut self,
        context: &Context<T>,
        job: &Job,
        origin: Origin<T>,
        quantity: Quantity,
    ) -> Findings {
        let (nodes, tasks) = (job.nodes.count(), self.findings.len());
        let (octets, level) = (nodes.div_ceil(LANES), context.machine.level);
        let length = self.task_values(context, octets);
        let parts = (
            Chunks(&mut self.values, length),
            Chunks(&mut self.findings, 1),
        );
        (context.machine.workers).for_each_part(parts, tasks, |index, (values, findings)| {
            let task = Task::new(context, octets, self.per_task, index);
            let (values, amplitudes) =
                (points_mut(values.0), &mut context.scratch.get().amplitudes);
            if let Origin::Bands(sources) = origin {
                dispatch!(level, simd => assemble(simd, context, &task, sources, values));
            }
            findings.0[0] = Findings::default();
            for (number, (tile, places)) in (self.tile_starts[index]..).zip(task.tiles()) {
                if let Origin::Reduction = origin {
                    let density = &self.density.as_chunks().0[2 * nodes * number..][..2 * nodes];
                    let lanes = amplitudes.as_flattened_mut().iter_mut();
                    lanes.zip(density).for_each(|(lanes, sum)| lanes.0 = *sum);
                } else {
                    dispatch!(level, simd => take(simd, &task, values, &places, amplitudes));
                }
                let (field, spare) = amplitudes.split_at_mut(nodes);
                let found = job
                    .solver
                    .solve_tile(job.step, job.nodes, quantity, &tile, field);
                spare.fill(Amplitudes::default());
                findings.0[0] = findings.0[0].join(found);
                dispatch!(level, simd => put(simd, &task, amplitudes, &places, values));
            }
            dispatch!(level, simd => disperse(simd, &task, values));
        });
        (self.findings.iter().copied()).fold(Findings::default(), Findings::join)
    }
}

/// Where a tile's modes lie among a task's points, in the first octet.
struct Places {
    list: [usize; TILE],
    count: usize,
}

impl<'a, T: Real> Task<'a, T> {
    fn new(context: &Context<'a, T>, octets: usize, per_task: usize, index: usize) -> Self {
        let own = &context.pass.own;
        let first = own.start + index * per_task;
        Self {
            planned: context.planned,
            chords: first..own.end.min(first + per_task),
            octets,
        }
    }

    #[inline(always)]
    fn rows(&self) -> usize {
        self.planned.grid.points[1]
    }

    /// The modes, eight at a time. Each one's weight undoes the smoothing of the splines in the
    /// plane. Spare lanes get a harmless mode of weight zero.
    fn tiles(&self) -> impl Iterator<Item = (Tile, Places)> {
        let Planned {
            chords,
            gains,
            lines,
            axes,
            ..
        } = self.planned;
        let chords = chords[self.chords.clone()].iter().enumerate();
        let mut modes = chords.flat_map(|(number, chord)| {
            (chord.first..chord.first + chord.count as i32)
                .map(move |index| (number, chord.outer, index))
        });
        std::iter::from_fn(move || {
            let (mut tile, mut places) = (
                Tile::default(),
                Places {
                    list: [0; TILE],
                    count: 0,
                },
            );
            tile.indices[0].0 = [1.0; TILE];
            for (lane, (number, outer, index)) in (0..TILE).zip(&mut modes) {
                (tile.indices[axes[0]].0[lane], tile.indices[axes[1]].0[lane]) =
                    (outer.into(), index.into());
                tile.weights.0[lane] =
                    gains[0][outer as usize] * gains[1][index.unsigned_abs() as usize];
                places.list[lane] = number * self.octets * self.rows() + lines[1].place(index);
                places.count += 1;
            }
            (places.count > 0).then_some((tile, places))
        })
    }
}

/// Adds up the bands, and transforms across the rows.
#[simd]
fn assemble<S: Simd, T: Real>(
    simd: S,
    context: &Context<T>,
    task: &Task<T>,
    sources: &[Option<&Side<T>>],
    values: &mut [Point<T>],
) {
    let rows = task.rows();
    for (chord, lines) in task
        .chords
        .clone()
        .zip(values.chunks_exact_mut(task.octets * rows))
    {
        let sums = lines.as_flattened_mut().as_flattened_mut();
        sums.fill(T::default());
        for side in sources.iter().flatten() {
            for band in &side.layout.bands {
                let (part, region) = (side.part(context.pass, band, chord), &band.region);
                for (first, run) in region.rows.runs(rows) {
                    for octet in 0..region.octets.length {
                        let from = POINT * (octet * region.rows.length + run.start);
                        let to = POINT * ((region.octets.start + octet) * rows + first);
                        add(&mut sums[to..], &part[from..][..POINT * run.len()]);
                    }
                }
            }
        }
        for line in lines.chunks_exact_mut(rows) {
            line::to_modes(simd, &task.planned.lines[1], line);
        }
    }
}

/// Clears the modes beyond the disc, and transforms back.
#[simd]
fn disperse<S: Simd, T: Real>(simd: S, task: &Task<T>, values: &mut [Point<T>]) {
    let (rows, plan) = (task.rows(), &task.planned.lines[1]);
    let chords = &task.planned.chords[task.chords.clone()];
    for (chord, lines) in chords
        .iter()
        .zip(values.chunks_exact_mut(task.octets * rows))
    {
        let beyond = chord.first + chord.count as i32..chord.first + rows as i32;
        for line in lines.chunks_exact_mut(rows) {
            for index in beyond.clone() {
                let index = if index > 0 {
                    index - rows as i32
                } else {
                    index
                };
                line[plan.place(index)] = Point::default();
            }
            line::to_grid(simd, plan, line);
        }
    }
}

/// Turns eight modes with a node in each lane into nodes with a mode in each lane.
#[simd]
fn take<S: Simd, T: Real>(
    simd: S,
    task: &Task<T>,
    values: &[Point<T>],
    places: &Places,
    amplitudes: &mut [Amplitudes],
) {
    for (octet, nodes) in amplitudes.as_chunks_mut::<LANES>().0.iter_mut().enumerate() {
        let values = &values[octet * task.rows()..];
        for part in 0..2 {
            let mut modes = [T::Row::<S>::splat(simd, T::default()); TILE];
            for (mode, &place) in modes.iter_mut().zip(&places.list) {
                *mode = T::Row::<S>::from_slice(simd, &values[place][part]);
            }
            for (node, row) in nodes.iter_mut().zip(&transposed::<S, T>(modes)) {
                node[part].store(T::widen_row(*row));
            }
        }
    }
}

/// The way back from [`take`].
#[simd]
fn put<S: Simd, T: Real>(
    simd: S,
    task: &Task<T>,
    amplitudes: &[Amplitudes],
    places: &Places,
    values: &mut [Point<T>],
) {
    for (octet, nodes) in amplitudes.as_chunks::<LANES>().0.iter().enumerate() {
        let values = &mut values[octet * task.rows()..];
        for part in 0..2 {
            let mut rows = [T::Row::<S>::splat(simd, T::default()); LANES];
            for (row, node) in rows.iter_mut().zip(nodes) {
                *row = T::narrow_row(node[part].load(simd));
            }
            for (lane, mode) in transposed::<S, T>(rows).iter().enumerate() {
                if lane < places.count {
                    mode.store_slice(&mut values[places.list[lane]][part]);
                }
            }
        }
    }
}
