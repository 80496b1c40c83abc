//! FFT projection: a two-dimensional non-uniform FFT on each z node. It gives every mode in
//! O(N + M log M), with no transform along z and no vacuum. This is ours, not the paper's.
//!
//! Charges are spread with B-splines, and each mode's weight undoes their smoothing in the plane.
//! Eight nodes, an *octet*, fill a vector. A *chord* is the modes of one index m1. The way there is
//!
//! | file | what | in parts of |
//! |---|---|---|
//! | `placing` | finds each atom's cell | blocks of atoms |
//! | `spreading` | puts the charges on the grid | stripes of the rank's patch |
//! | `dealing` | among many ranks: exchanges rows | |
//! | `rows` | transforms along the rows | bands |
//! | `side` | among ranks: exchanges chords | |
//! | `chords` | transforms across the rows, and solves | chords |
//!
//! and the way back is its transpose. Ranks without an exchange reduce the modes instead.

mod chords;
mod dealing;
mod layout;
mod line;
pub(crate) mod pass;
mod placing;
mod region;
mod rows;
mod side;
mod spreading;

use super::samples::Sink;
use super::{Job, Projection};
use crate::api::error::Result;
use crate::api::reduction::Operation;
use crate::long_range::exchange::{Post, reduce_together};
use crate::long_range::recursion::sweeps::Amplitudes;
use crate::long_range::recursion::{Findings, Quantity};
use crate::long_range::sets::{Change, SETS};
use crate::math::spline::{self, Spline};
use crate::runtime::memory;
use crate::runtime::ranks::{Ranks, Team};
use crate::runtime::simd::{Aligned, LANES, Real};
use crate::runtime::workers::PerThread;
use crate::sampling::disc::{Chord, Disc};
use chords::{Origin, OwnChords};
use dealing::Dealing;
use fearless_simd::Level;
use line::{Line, POINT, points};
use pass::Pass;
use region::Region;
use side::{Context, Side};
use std::f64::consts::TAU;
use std::ops::Range;

pub(crate) use spreading::orders;

/// The grid on each node.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Grid {
    /// Columns and rows. Both are even, and have no prime factor above 5.
    pub points: [usize; 2],
    /// The spline order in the plane.
    pub order: usize,
}

impl Grid {
    /// Either number of points is under this, so that two indices fit in one double.
    pub const MAX_POINTS: usize = 1 << 26;

    /// A stripe has fewer rows of cells than this.
    pub const MOST_STRIPE_ROWS: usize = 2 * region::STRIPE_ROWS;

    /// The rows that are transformed for so many rows of cells, as stripes overlap.
    pub fn band_rows(&self, rows: f64) -> f64 {
        let stripes = region::stripe_count(rows.ceil() as usize);
        rows + stripes as f64 * (self.order as f64 - 0.5)
    }
}

/// What follows from the plan and the direction of the rows.
struct Planned<T> {
    /// The lattice vectors along a row and across the rows. The grid's points are in this order.
    axes: [usize; 2],
    grid: Grid,
    disc: Disc,
    in_plane: Spline<T>,
    normal: Spline<T>,
    /// The transforms along a row and across the rows.
    lines: [Line<T>; 2],
    chords: Vec<Chord>,
    /// One over the squared transform of the spline, for each axis and magnitude of an index.
    gains: [Vec<f64>; 2],
}

/// What one thread works in.
#[derive(Default)]
struct Scratch<T> {
    stripe: Aligned<T>,
    line: Aligned<T>,
    amplitudes: Vec<Amplitudes>,
}

/// What is overwritten in each pass.
#[derive(Default)]
struct Work<T> {
    pass: Pass,
    own: OwnChords<T>,
    dealing: Dealing<T>,
    post: Post<T>,
    /// Small sums over the ranks.
    table: Vec<f64>,
    scratch: PerThread<Scratch<T>>,
}

pub(crate) struct Fft<T> {
    planned: Planned<T>,
    sides: [Side<T>; SETS],
    /// Whether the direction of the rows is final.
    is_oriented: bool,
    passes: usize,
    /// Where every rank repeats the solve: the chords whose density has been reduced in this step.
    reduced: Range<usize>,
    work: Work<T>,
}

#[inline(always)]
fn add<T: Real>(sums: &mut [T], terms: &[T]) {
    let pairs = sums
        .as_chunks_mut::<LANES>()
        .0
        .iter_mut()
        .zip(terms.as_chunks::<LANES>().0);
    for (sum, term) in pairs {
        *sum = std::array::from_fn(|lane| sum[lane] + term[lane]);
    }
}

/// Whether the ranks have no exchange, so that each must solve every mode.
fn is_repeated(job: &Job, ranks: &Ranks) -> bool {
    job.step.survey.census.ranks > 1.0 && ranks.team().count == 1
}

impl<T: Real> Planned<T> {
    fn new(mut grid: Grid, normal_order: usize, disc: Disc, axes: [usize; 2]) -> Self {
        grid.points = axes.map(|axis| grid.points[axis]);
        let gains = grid.points.map(|points| {
            let angles = (0..=points / 2).map(|index| TAU * index as f64 / points as f64);
            Vec::from_iter(angles.map(|angle| spline::transform(grid.order, angle).powi(-2)))
        });
        Self {
            axes,
            grid,
            disc,
            in_plane: Spline::new(grid.order),
            normal: Spline::new(normal_order),
            lines: grid.points.map(Line::new),
            chords: disc.chords(axes[1]).collect(),
            gains,
        }
    }
}

impl<T: Real> Fft<T> {
    /// `normal_order` is the order of the spline in z.
    pub fn new(grid: Grid, normal_order: usize, disc: &Disc) -> Self {
        Self {
            planned: Planned::new(grid, normal_order, *disc, [0, 1]),
            sides: Default::default(),
            is_oriented: false,
            passes: 1,
            reduced: 0..0,
            work: Work::default(),
        }
    }

    /// Turns the rows to the direction in which the first patches that are told are longer. Ranks
    /// that share a row each transform and send all of it.
    fn orient(&mut self, job: &Job) -> Result<()> {
        let Planned {
            grid,
            disc,
            ref normal,
            ..
        } = self.planned;
        let (table, mut shares) = (self.work.table.as_chunks_mut().0, [0.0; 2]);
        for patch in table.iter().copied().map(Region::decode) {
            shares[0] += patch.columns.length as f64 / grid.points[0] as f64;
            shares[1] += patch.rows.length as f64 / grid.points[1] as f64;
        }
        self.is_oriented = true;
        if shares[1] <= shares[0] {
            return Ok(());
        }
        table.iter_mut().for_each(|patch| patch.swap(0, 1));
        for Side { patch, .. } in &mut self.sides {
            std::mem::swap(&mut patch.columns, &mut patch.rows);
        }
        self.planned = Planned::new(grid, normal.order, disc, [1, 0]);
        for (index, set) in job.active() {
            self.sides[index]
                .placement
                .place(&set.step(job.step), job.nodes, &self.planned)?;
        }
        Ok(())
    }

    /// Puts this rank's atoms on the grid, and finds the patches that they need.
    fn place(&mut self, job: &Job) -> Result<()> {
        let (grid, octets) = (self.planned.grid, job.nodes.count().div_ceil(LANES));
        for (index, set) in job.active() {
            let (side, step) = (&mut self.sides[index], &set.step(job.step));
            match set.change {
                Change::Unchanged => continue,
                Change::Recharged => side.placement.recharge(step),
                Change::Moved => {
                    side.placement.place(step, job.nodes, &self.planned)?;
                    side.patch = if step.survey.census.ranks > 1.0 {
                        side.placement.patch(side.patch, grid, job.nodes)?
                    } else {
                        Region::whole(grid, octets)
                    };
                }
            }
            side.held = 0..0;
        }
        Ok(())
    }

    /// Sums the riders, and with them learns of other ranks' new charges and new patches.
    /// Returns whether the patches have to be told.
    fn confer(&mut self, job: &Job, ranks: &mut Ranks, riders: &mut [f64]) -> Result<bool> {
        let (news, rank) = (&mut self.work.table, ranks.team().rank);
        memory::reset(news, SETS + 1)?;
        for (index, set) in job.active() {
            let side = &self.sides[index];
            news[index] = (set.change != Change::Unchanged).into();
            news[SETS] += f64::from(side.layout.patches.get(rank) != Some(&side.patch));
        }
        reduce_together(ranks, news, riders)?;
        for (side, _) in self
            .sides
            .iter_mut()
            .zip(&*news)
            .filter(|(_, changed)| **changed > 0.0)
        {
            side.held = 0..0;
        }
        Ok(news[SETS] > 0.0)
    }

    /// Lists every rank's patches in the table, as [set][rank].
    fn tell_patches(&mut self, job: &Job, ranks: &mut Ranks) -> Result<()> {
        let (table, Team { rank, count }) = (&mut self.work.table, ranks.team());
        memory::reset(table, 3 * count * job.sets.len())?;
        for (index, _) in job.active() {
            table.as_chunks_mut().0[index * count + rank] = self.sides[index].patch.encode();
        }
        match count {
            1 => Ok(()),
            _ => ranks.reduce(table, Operation::Sum),
        }
    }

    /// Follows the nodes and the patches, if they were `told`, and sorts the atoms into stripes.
    fn lay_out(&mut self, job: &Job, team: Team, told: bool) -> Result<()> {
        let (planned, machine) = (&self.planned, job.step.machine);
        let (octets, mut lines, mut largest) = (job.nodes.count().div_ceil(LANES), 0, 0);
        for (index, set) in job.active() {
            let Side {
                layout,
                placement,
                held,
                ..
            } = &mut self.sides[index];
            let mut is_new = std::mem::replace(&mut layout.octets, octets) != octets
                || layout.patches.len() != team.count;
            memory::resize(&mut layout.patches, team.count)?;
            if told {
                let numbers = &self.work.table.as_chunks().0[index * team.count..];
                for (patch, told) in layout
                    .patches
                    .iter_mut()
                    .zip(numbers.iter().copied().map(Region::decode))
                {
                    is_new |= std::mem::replace(patch, told) != told;
                }
            }
            if is_new {
                *held = 0..0;
                let derived =
                    layout.derive(planned.grid, team, planned.chords.len(), size_of::<T>());
                derived.inspect_err(|_| layout.patches.clear())?;
            }
            if is_new || set.change == Change::Moved {
                placement.sort(
                    machine,
                    planned.grid,
                    layout.stripes.len(),
                    &layout.stripe_of_row,
                )?;
            }
            lines = layout
                .lines
                .iter()
                .fold(lines, |most, &lines| most.max(lines));
            largest = layout
                .stripes
                .iter()
                .map(Region::size)
                .fold(largest, usize::max);
        }
        self.passes = pass::count(
            planned,
            team,
            [octets, lines],
            job.step.overrides.pass_bytes,
        );
        self.work.scratch.prepare(&machine.workers, |scratch| {
            scratch
                .stripe
                .resize(scratch.stripe.len().max(largest + spreading::OVERHANG))?;
            scratch.line.resize(POINT * planned.grid.points[0])?;
            memory::resize(&mut scratch.amplitudes, LANES * octets)
        })
    }

    /// Brings the sources' part of a pass's chords to the ranks that solve them. Where that takes a
    /// reduction, the riders are summed in it.
    fn send(
        &mut self,
        job: &Job,
        ranks: &mut Ranks,
        pass: usize,
        riders: &mut [f64],
    ) -> Result<()> {
        let (planned, work, nodes) = (&self.planned, &mut self.work, job.nodes.count());
        work.pass
            .begin(planned, ranks.team(), [pass, self.passes])?;
        let context = &Context {
            machine: job.step.machine,
            planned,
            pass: &work.pass,
            scratch: &work.scratch,
        };
        work.own.fit(context, nodes.div_ceil(LANES))?;
        for (side, _) in self
            .sides
            .iter_mut()
            .zip(job.sets)
            .filter(|(_, set)| set.is_source)
        {
            side.send(context, &mut work.dealing, ranks)?;
        }
        if is_repeated(job, ranks) && self.reduced != work.pass.chords {
            work.own
                .extract(context, &sources(&self.sides, job), nodes)?;
            reduce_together(ranks, &mut work.own.density, riders)?;
            self.reduced = work.pass.chords.clone();
        }
        Ok(())
    }
}

fn sources<'a, T>(sides: &'a [Side<T>; SETS], job: &Job) -> [Option<&'a Side<T>>; SETS] {
    std::array::from_fn(|index| {
        job.sets
            .get(index)
            .filter(|set| set.is_source)
            .map(|_| &sides[index])
    })
}

impl<T: Real> Projection for Fft<T> {
    fn has_modes(&self) -> bool {
        self.planned.chords.iter().any(|chord| chord.count > 0)
    }

    fn is_shared(&self, ranks: &Ranks) -> bool {
        ranks.team().count > 1
    }

    fn project(&mut self, job: &Job, ranks: &mut Ranks, riders: &mut [f64]) -> Result<()> {
        self.place(job)?;
        let is_repeated = is_repeated(job, ranks);
        let told = is_repeated || self.confer(job, ranks, riders)?;
        if told {
            self.tell_patches(job, ranks)?;
            if !self.is_oriented && self.is_shared(ranks) {
                self.orient(job)?;
            }
        }
        self.lay_out(job, ranks.team(), told)?;
        self.reduced = 0..0;
        if is_repeated {
            self.send(job, ranks, 0, riders)?;
        }
        Ok(())
    }

    fn solve(&mut self, job: &Job, ranks: &mut Ranks, quantity: Quantity) -> Result<Findings> {
        let mut findings = Findings::default();
        for pass in 0..self.passes {
            self.send(job, ranks, pass, &mut [])?;
            let (planned, work) = (&self.planned, &mut self.work);
            let context = &Context {
                machine: job.step.machine,
                planned,
                pass: &work.pass,
                scratch: &work.scratch,
            };
            let sources = sources(&self.sides, job);
            let origin = if is_repeated(job, ranks) {
                Origin::Reduction
            } else {
                Origin::Bands(&sources)
            };
            findings = findings.join(work.own.solve(context, job, origin, quantity));
            for (index, _) in job.targets() {
                let transport = (&mut work.post, &mut work.dealing);
                self.sides[index].receive(context, points(&work.own.values), transport, ranks)?;
            }
        }
        Ok(findings)
    }

    fn block_length(&self, set: usize) -> usize {
        self.sides[set].placement.block_length
    }

    fn interpolate(&self, _: Level, set: usize, block: usize, sink: &mut Sink) {
        let (side, [columns, rows]) = (&self.sides[set], self.planned.grid.points);
        sink.units.dual = self.planned.axes.map(|axis| sink.units.dual[axis]);
        sink.units.refine([columns, rows, 1]);
        for stripe in 0..side.layout.stripes.len() {
            let samples = &side.samples[side.placement.places(stripe, block)];
            sink.take(side.placement.members(stripe, block), |index| {
                samples[index].map(T::widen)
            });
        }
    }
}
