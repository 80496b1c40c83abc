//! A model of a step's time in nanoseconds, for choosing among plans.
//!
//! It counts kinds of work on the busiest rank, and each kind has a rate. The rates are the same on
//! every machine and for any thread count, so that all ranks choose alike and results can be
//! reproduced. `cargo bench --bench library -- costs` fits them anew.

use crate::long_range::projection::direct::least_block;
use crate::long_range::projection::fft::{Grid, pass};
use crate::runtime::simd::LANES;
use crate::sampling::disc::Disc;
use crate::survey::profile::Occupancy;

/// A kind of work. Those of the grid come in single precision and then in double.
#[derive(Debug, Clone, Copy)]
enum Kind {
    /// What a step costs however small it is.
    Step,
    /// One operation of the recursion on a tile.
    Recursion,
    /// Moving one mode on one node to the recursion and back.
    Amplitude,
    /// Sorting an atom for direct projection, with its part in the zero mode.
    DirectAtom,
    /// One operation on 64 bytes in projecting, and in interpolating.
    Projecting,
    Interpolating,
    /// Adding up and tabulating one mode on one of the nodes that the atoms meet.
    Tabulating,
    /// Placing and sorting an atom on a grid, with its part in the zero mode.
    GridAtom,
    /// Spreading to and gathering from one vector of nodes.
    Spreading,
    /// One vector of nodes through one halving of a transform, there and back.
    Transforming = Self::Spreading as isize + 2,
    /// Clearing and copying one vector of nodes.
    Copying = Self::Transforming as isize + 2,
}

pub(crate) const KINDS: usize = Kind::Copying as usize + 2;

/// Nanoseconds for each [`Kind`], fitted on one core of an AMD EPYC (Zen 5) with AVX-512.
pub(crate) const RATES: [f64; KINDS] = [
    7550.0, 0.268, 1.26, 16.2, 0.175, 0.142, 0.586, 24.3, 0.938, 2.32, 1.13, 1.94, 1.84, 4.0,
];

/// The network is not measured. It is taken to need this long for a byte, which is 5 GB/s,
const BYTE: f64 = 0.2;
/// and this long for each round of a collective.
const LATENCY: f64 = 2000.0;
/// The collectives that a shared solve makes beyond those of a repeated one, on most steps.
const EXCHANGES: f64 = 3.0;
/// The recursion runs over the images that lie about this far beyond a reflecting wall.
const IMAGE_DEPTH: f64 = 3.0;
/// The mean ratio of a block's length to its least, as blocks come in powers of two.
const BLOCK_EXCESS: f64 = 1.4;

/// The size of a problem, with lengths in units of `1 / alpha`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Load {
    pub atoms: f64,
    pub ranks: f64,
    /// Whether the host has lent an exchange.
    pub exchange: bool,
    /// The number of reflecting walls.
    pub mirrors: f64,
    pub occupancy: Occupancy,
}

/// The finer nodes of a refinement.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Fine {
    pub order: usize,
    pub parts: usize,
}

/// The choices along z that both projections share.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Resolution {
    pub order: usize,
    pub spacing: f64,
    /// Conjugate pairs in the sum of exponentials.
    pub terms: usize,
    pub single: bool,
    pub fine: Option<Fine>,
}

impl Resolution {
    fn bytes(&self) -> f64 {
        if self.single { 4.0 } else { 8.0 }
    }
}

/// The time of a step, and the memory that each node takes on a rank.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Cost {
    pub time: f64,
    pub bytes_per_node: f64,
    /// The amount of each [`Kind`].
    pub work: [f64; KINDS],
}

impl Cost {
    fn add(&mut self, kind: Kind, amount: f64) {
        self.add_in(kind, true, amount);
    }

    fn add_in(&mut self, kind: Kind, single: bool, amount: f64) {
        let index = kind as usize + usize::from(!single);
        self.work[index] += amount;
        self.time += RATES[index] * amount;
    }
}

impl Load {
    /// The occupied cells, and `margin` more for each separate stretch of them.
    fn cells(&self, spacing: f64, margin: f64) -> f64 {
        let Occupancy {
            length,
            stretches,
            span,
        } = self.occupancy;
        (length / spacing + stretches * (margin + 1.0)).min(span / spacing + margin + 1.0)
    }

    pub fn nodes(&self, resolution: &Resolution) -> f64 {
        self.cells(resolution.spacing, resolution.order as f64 - 1.0)
    }

    /// The recursion for so many modes. Its operations are counted from `long_range::recursion`.
    fn solve(&self, resolution: &Resolution, modes: f64) -> Cost {
        // The filter's length, as `Window::new` finds it at the usual accuracies.
        let taps = 2.0 * resolution.order as f64 * resolution.spacing + 3.0;
        let points = self.cells(resolution.spacing, resolution.order as f64 + taps - 2.0);
        let points = points + self.mirrors * IMAGE_DEPTH / resolution.spacing;
        let operations = 20.0 + 30.0 * resolution.terms as f64 + 6.0 * taps;
        let mut cost = Cost::default();
        cost.add(Kind::Step, 1.0);
        cost.add(Kind::Recursion, modes / LANES as f64 * points * operations);
        cost.add(Kind::Amplitude, modes * self.nodes(resolution));
        cost
    }

    /// An all-reduce of every amplitude. It sends them once between two ranks, and twice among
    /// more.
    fn reduction(&self, resolution: &Resolution, modes: f64) -> f64 {
        let bytes = 2.0 * size_of::<f64>() as f64 * modes * self.nodes(resolution);
        BYTE * bytes * self.ranks.log2().ceil().min(2.0)
    }

    /// The operations are counted from the kernels in `long_range::projection::direct`.
    pub fn direct(&self, resolution: &Resolution, runs: f64, run_length: f64) -> Cost {
        let (order, parts) =
            (resolution.fine).map_or((resolution.order, 1), |fine| (fine.order, fine.parts));
        let (order, spacing) = (order as f64, resolution.spacing / parts as f64);
        let (atoms, modes) = (self.atoms / self.ranks, runs * run_length);
        let (nodes, lanes) = (self.cells(spacing, order - 1.0), 64.0 / resolution.bytes());
        let vectors = (runs / lanes).ceil();
        let sums = 2.0 * run_length * vectors * lanes;
        let least = least_block((sums * nodes) as usize, resolution.bytes() as usize);
        let blocks = (atoms / least as f64 / BLOCK_EXCESS).max(1.0);
        // Each cell of a block that holds atoms ends in a vector that is half empty.
        let filled = (blocks * self.cells(spacing, 0.0)).min(atoms);
        let atom_vectors = (atoms / lanes + 0.5 * filled).max(filled);
        let rows = 2.0 * run_length * order;
        let per_run = if run_length > 1.0 {
            38.0 * order + 26.0
        } else {
            4.0 * order + 24.0
        };
        let refining = resolution
            .fine
            .map_or(0.0, |_| resolution.order as f64 / 4.0);

        let mut cost = self.solve(resolution, modes);
        cost.add(Kind::DirectAtom, atoms);
        cost.add(
            Kind::Projecting,
            vectors * (atoms * (rows + 18.0) + 3.0 * rows * filled),
        );
        cost.add(Kind::Projecting, atom_vectors * (order * order + rows));
        cost.add(
            Kind::Interpolating,
            atom_vectors * (runs * per_run + 10.0 * run_length),
        );
        cost.add(
            Kind::Tabulating,
            nodes * modes * (1.0 + 0.4 * blocks + 0.17 * order * order + refining),
        );
        cost.time += self.reduction(resolution, modes);
        // Two copies of the complex amplitudes, the polynomials, and one block's sums.
        let per_node =
            modes * (32.0 + 2.0 * order * resolution.bytes()) + sums * resolution.bytes();
        cost.bytes_per_node = 16.0 * modes + parts as f64 * per_node;
        cost
    }

    /// A rank's patch is taken to be a square share of the plane.
    pub fn fft(&self, resolution: &Resolution, grid: Grid, disc: &Disc) -> Cost {
        let ([columns, rows], order) = (grid.points.map(|points| points as f64), grid.order as f64);
        let (modes, chords) = (disc.estimated_modes(), disc.reach()[0] + 1.0);
        let (nodes, single) = (self.nodes(resolution), resolution.single);
        let octets = (nodes / LANES as f64).ceil();
        let team = if self.exchange { self.ranks } else { 1.0 };
        let (solvers, across) = (team.min(chords), self.ranks.sqrt());
        let patch_rows = grid.band_rows(rows / across);
        let patch = patch_rows * (columns / across + order);
        let spectrum = 2.0 * chords * rows;
        let band_rows = if team > 1.0 {
            (rows / team).max(2.0)
        } else {
            patch_rows
        };
        let stored = pass::COPIES * spectrum * resolution.bytes() / team;
        let passes = pass::passes(stored * nodes, None);

        let (atoms, vectors) = (
            self.atoms / self.ranks,
            resolution.order.div_ceil(LANES) as f64,
        );
        let along = 0.5 * band_rows * columns * columns.log2();
        let transforms = passes * along + chords / solvers * rows * rows.log2();
        let copies = passes * (patch + band_rows * columns) + 2.0 * spectrum / solvers;
        let mut cost = self.solve(resolution, modes / solvers);
        cost.add(Kind::GridAtom, atoms);
        cost.add_in(
            Kind::Spreading,
            single,
            passes * atoms * order * order * vectors,
        );
        cost.add_in(Kind::Transforming, single, octets * transforms);
        cost.add_in(Kind::Copying, single, octets * copies);
        cost.time += if team > 1.0 {
            let sent = 2.0 * (patch + spectrum / solvers) * octets * LANES as f64;
            BYTE * sent * resolution.bytes() + EXCHANGES * LATENCY * team.log2()
        } else {
            self.reduction(resolution, modes)
        };
        let stripe = grid.band_rows(rows.min(Grid::MOST_STRIPE_ROWS as f64)) * (columns + order);
        cost.bytes_per_node = stored / pass::MOST_PASSES.min(chords) + stripe * resolution.bytes();
        cost
    }
}
