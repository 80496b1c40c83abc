//! A model of a step's time in nanoseconds, for choosing among plans.
//!
//! The constants were fitted on one x86-64 core. They are the same on every machine and for any
//! thread count, so that all ranks choose alike and results can be reproduced.

use crate::long_range::projection::direct::least_block;
use crate::long_range::projection::fft::Grid;
use crate::survey::profile::Occupancy;

/// One operation on 64 bytes of numbers.
const VECTOR: f64 = 0.3;
/// Sending one double through one stage of an all-reduce.
const REDUCED_VALUE: f64 = 1.5;

/// The size of a problem, with lengths in units of `1 / alpha`.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Load {
    pub atoms: f64,
    pub ranks: f64,
    pub occupancy: Occupancy,
}

/// The choices along z that both projections share.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Resolution {
    pub order: usize,
    pub spacing: f64,
    /// Conjugate pairs in the sum of exponentials.
    pub terms: usize,
    pub single: bool,
}

impl Resolution {
    fn bytes(&self) -> f64 {
        if self.single { 4.0 } else { 8.0 }
    }
}

/// The time of a step, and the memory that each node takes on a rank.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Cost {
    pub time: f64,
    pub bytes_per_node: f64,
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

    /// The reduction and the recursion, which every rank repeats.
    fn solve(&self, resolution: &Resolution, modes: f64) -> f64 {
        let taps = 2.0 * resolution.order as f64 * resolution.spacing + 3.0;
        let points = self.cells(resolution.spacing, resolution.order as f64 + taps - 2.0);
        let operations = 20.0 + 30.0 * resolution.terms as f64 + 6.0 * taps;
        let reduction =
            2.0 * self.nodes(resolution) * REDUCED_VALUE * self.ranks.log2().ceil().min(2.0);
        modes * (points * operations * VECTOR / 8.0 + 6.0 + reduction)
    }

    pub fn direct(&self, resolution: &Resolution, runs: f64, run_length: f64) -> Cost {
        let (order, lanes) = (resolution.order as f64, 64.0 / resolution.bytes());
        let (atoms, nodes, modes) = (
            self.atoms / self.ranks,
            self.nodes(resolution),
            runs * run_length,
        );
        let vectors = (runs / lanes).ceil();
        let sums = 2.0 * run_length * vectors * lanes;
        let blocks = (atoms
            / least_block((sums * nodes) as usize, resolution.bytes() as usize) as f64
            / 1.4)
            .max(1.0);
        let filled = (blocks * self.cells(resolution.spacing, 0.0)).min(atoms);
        let atom_vectors = (atoms / lanes + 0.5 * filled).max(filled);
        let rows = 2.0 * run_length * order;
        let project = vectors * (atoms * (rows + 18.0) + 3.0 * rows * filled)
            + atom_vectors * (order * order + rows);
        let per_run = if run_length > 1.0 {
            38.0 * order + 26.0
        } else {
            4.0 * order + 24.0
        };
        let interpolate = atom_vectors * (runs * per_run + 10.0 * run_length);
        let convert = nodes * modes * (1.0 + 0.4 * blocks + 0.17 * order * order);
        Cost {
            time: 20.0 * atoms
                + VECTOR * (project + interpolate)
                + convert
                + self.solve(resolution, modes),
            bytes_per_node: modes * (32.0 + 2.0 * order * resolution.bytes())
                + sums * resolution.bytes(),
        }
    }

    pub fn fft(&self, resolution: &Resolution, grid: Grid, modes: f64) -> Cost {
        let (order, width) = (grid.order as f64, Grid::row_order(grid.order) as f64);
        let points = (grid.points[0] * grid.points[1]) as f64;
        let stored = (grid.points[0] as f64 + width) * (grid.points[1] as f64 + order);
        let scale = resolution.bytes() / 4.0;
        let per_atom = 32.0 + (1.3 * order * order + 3.0 * order) * width / 8.0 * scale.sqrt();
        let per_node = (0.25 * points * points.log2() + 1.6 * stored) * scale + 6.0 * modes + 500.0;
        Cost {
            time: per_atom * self.atoms / self.ranks
                + per_node * self.nodes(resolution)
                + self.solve(resolution, modes),
            bytes_per_node: 32.0 * modes + 2.5 * stored * resolution.bytes(),
        }
    }
}
