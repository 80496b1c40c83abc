//! From the charges' amplitudes on the nodes to the potential's, mode by mode.

pub(crate) mod image_line;
pub(crate) mod line;
mod reflected;
pub(crate) mod reflected_zero;
pub(crate) mod sweeps;
pub(crate) mod virial;
pub(crate) mod zero;

use crate::api::error::Result;
use crate::api::outputs::Totals;
use crate::long_range::nodes::Nodes;
use crate::math::soe::Soe;
use crate::runtime::memory;
use crate::runtime::simd::dispatch;
use crate::runtime::workers::PerThread;
use crate::sampling::Tile;
use crate::survey::step::Step;
use fearless_simd::{f64x8, prelude::*};
use fearless_simd_macros::simd;
use image_line::ImageLine;
use line::Line;
use reflected::Lines;
use sweeps::{Amplitudes, Lattice, Sums, convolve};

/// Which field to solve for.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Quantity {
    /// The potential, and the energy.
    Potential,
    /// The potential, the energy and the virial.
    PotentialWithVirial,
    /// The field of one component of the per-atom virial.
    AtomVirial(usize),
}

/// What a solve finds besides the field.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Findings {
    pub totals: Totals,
    /// The largest `sqrt(2) k U (1 - 1 / weight)` of any mode, with U its weighted energy. Over the
    /// number of atoms, it is about the RMS force of a coherent mode, and far less for any other.
    pub largest_noise: f64,
}

impl Findings {
    pub fn join(mut self, other: Self) -> Self {
        self.totals += other.totals;
        self.largest_noise = self.largest_noise.max(other.largest_noise);
        self
    }
}

/// What one thread needs to solve a tile along a line.
#[derive(Default)]
pub(crate) struct Scratch {
    pub sources: Vec<Amplitudes>,
    pub sums: Sums,
    pub raised_sources: Vec<Amplitudes>,
    pub raised_sums: Sums,
}

impl Scratch {
    pub fn fit(&mut self, line: &Line) -> Result<()> {
        memory::resize(&mut self.sources, line.heights.len())?;
        memory::resize(&mut self.raised_sources, line.heights.len())?;
        self.sums.fit(line)?;
        self.raised_sums.fit(line)
    }

    /// Fills the sums that [`virial::fields`] needs besides the plain ones.
    #[inline(always)]
    pub fn solve_raised<S: Simd>(&mut self, simd: S, line: &Line, waves: &sweeps::Waves<S>) {
        virial::raise(line, &self.sources, &mut self.raised_sources);
        convolve::<S, true>(
            simd,
            line,
            waves,
            &self.raised_sources,
            &mut self.raised_sums,
        );
    }
}

/// The solve stage on interpolation nodes.
pub(crate) struct NodeSolver {
    line: Line,
    images: ImageLine,
    first_points: Vec<usize>,
    /// For the line, and for its extension by images.
    scratch: PerThread<[Scratch; 2]>,
}

/// What the tiles of one solve share.
struct Problem<'a> {
    line: &'a Line,
    images: &'a ImageLine,
    taps: &'a [f64],
    first_points: &'a [usize],
    lattice: Lattice,
    quantity: Quantity,
}

impl NodeSolver {
    pub fn new(soe: &'static Soe) -> Self {
        Self {
            line: Line::new(soe),
            images: ImageLine::new(soe),
            first_points: Vec::new(),
            scratch: PerThread::default(),
        }
    }

    /// Sizes the buffers, so that [`Self::solve_tile`] cannot fail.
    pub fn fit(&mut self, step: &Step, nodes: &Nodes) -> Result<()> {
        self.line
            .lay(nodes.point_count(), nodes.window.spacing, nodes.points())?;
        self.first_points.clear();
        memory::reserve(&mut self.first_points, nodes.count())?;
        self.first_points.extend(nodes.first_points());
        self.images.lay(step, nodes, &self.line)?;
        self.scratch
            .prepare(&step.machine.workers, |[plain, extended]| {
                if self.images.is_active() {
                    extended.fit(&self.images.line)?;
                }
                plain.fit(&self.line)
            })
    }

    /// Takes sum q exp(i k . r) times the spline weight on each node, and leaves the field in its
    /// place. Any task may call it.
    pub fn solve_tile(
        &self,
        step: &Step,
        nodes: &Nodes,
        quantity: Quantity,
        tile: &Tile,
        amplitudes: &mut [Amplitudes],
    ) -> Findings {
        let problem = Problem {
            line: &self.line,
            images: &self.images,
            taps: &nodes.window.taps,
            first_points: &self.first_points,
            lattice: Lattice::new(&step.system.cell, step.alpha),
            quantity,
        };
        let scratch = &mut *self.scratch.get();
        dispatch!(step.machine.level, simd => solve(simd, &problem, tile, scratch, amplitudes))
    }
}

#[simd]
fn solve<S: Simd>(
    simd: S,
    problem: &Problem,
    tile: &Tile,
    [scratch, extended]: &mut [Scratch; 2],
    field: &mut [Amplitudes],
) -> Findings {
    let waves = problem.lattice.waves(simd, tile);
    filter_sources(simd, problem, field, scratch);
    let (totals, energies) = if problem.images.is_active() {
        let lines = Lines {
            real: problem.line,
            images: problem.images,
        };
        reflected::solve(simd, lines, &waves, problem.quantity, scratch, extended)
    } else {
        solve_open(simd, problem, &waves, scratch)
    };
    for (node, &first) in field.iter_mut().zip(problem.first_points) {
        *node = filter(simd, problem.taps, &scratch.sums.value[first..]);
    }
    let weights = tile.weights.load(simd).max(1.0);
    let noises = (waves.squared * 2.0).sqrt() * energies * (weights - 1.0) / weights;
    Findings {
        totals,
        largest_noise: noises.reduce_max(),
    }
}

/// Without mirrors: from `scratch.sources` to the field in `scratch.sums.value`. Returns the totals
/// and each mode's energy.
#[inline(always)]
fn solve_open<S: Simd>(
    simd: S,
    problem: &Problem,
    waves: &sweeps::Waves<S>,
    scratch: &mut Scratch,
) -> (Totals, f64x8<S>) {
    let line = problem.line;
    let (totals, energies) = if problem.quantity == Quantity::Potential {
        convolve::<S, false>(simd, line, waves, &scratch.sources, &mut scratch.sums);
        virial::totals::<S, false>(simd, line, waves, &scratch.sources, &scratch.sums)
    } else {
        convolve::<S, true>(simd, line, waves, &scratch.sources, &mut scratch.sums);
        virial::totals::<S, true>(simd, line, waves, &scratch.sources, &scratch.sums)
    };
    if let Quantity::AtomVirial(component) = problem.quantity {
        scratch.solve_raised(simd, line, waves);
        for point in 0..line.heights.len() {
            let fields = virial::fields(
                simd,
                line,
                waves,
                [&scratch.sums, &scratch.raised_sums],
                point,
            );
            scratch.sums.value[point][0].store(fields[0][component]);
            scratch.sums.value[point][1].store(fields[1][component]);
        }
    }
    (totals, energies)
}

/// Turns a tile's amplitudes on the nodes into point sources on the line.
#[inline(always)]
fn filter_sources<S: Simd>(
    simd: S,
    problem: &Problem,
    field: &[Amplitudes],
    scratch: &mut Scratch,
) {
    let radius = problem.taps.len() / 2;
    // Each node goes to its own point, between margins of zeros.
    let unfiltered = &mut scratch.raised_sources;
    unfiltered.fill(Amplitudes::default());
    for (node, &first) in field.iter().zip(problem.first_points) {
        unfiltered[first + radius] = *node;
    }
    for (point, source) in scratch.sources.iter_mut().enumerate() {
        let skipped = radius.saturating_sub(point);
        *source = filter(
            simd,
            &problem.taps[skipped..],
            &unfiltered[point + skipped - radius..],
        );
    }
}

/// The sum of `taps` times the leading `points`.
#[inline(always)]
fn filter<S: Simd>(simd: S, taps: &[f64], points: &[Amplitudes]) -> Amplitudes {
    let (mut real, mut imaginary) = (f64x8::splat(simd, 0.0), f64x8::splat(simd, 0.0));
    for (&tap, point) in taps.iter().zip(points) {
        real = point[0].load(simd).mul_add(tap, real);
        imaginary = point[1].load(simd).mul_add(tap, imaginary);
    }
    [
        crate::runtime::simd::Lanes(real.to_array()),
        crate::runtime::simd::Lanes(imaginary.to_array()),
    ]
}
