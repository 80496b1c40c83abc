//! The tuned path: project onto nodes, reduce over ranks, solve along the nodes, interpolate.

use super::scheme::{Method, Scheme};
use super::{LongRange, weigh_noise};
use crate::api::error::Result;
use crate::api::limits::check_bytes;
use crate::api::outputs::{AtomOutputs, Totals};
use crate::api::reduction::Operation;
use crate::long_range::nodes::Nodes;
use crate::long_range::projection::Projection;
use crate::long_range::projection::direct::Direct;
use crate::long_range::projection::fft::Fft;
use crate::long_range::projection::samples::{Sink, Target, Units};
use crate::long_range::recursion::sweeps::Lattice;
use crate::long_range::recursion::{Findings, NodeSolver, Quantity};
use crate::long_range::zero_mode::ZeroMode;
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::sampling::{Runs, TILE, Tile};
use crate::survey::step::Step;

pub(super) struct OnNodes {
    nodes: Nodes,
    tiles: Vec<Tile>,
    projection: Box<dyn Projection>,
    solver: NodeSolver,
    field: super::field::Field,
    zero_mode: ZeroMode,
    /// What the collective adds up: the modes' amplitudes, the zero mode's, an energy, a virial.
    exchange: Vec<f64>,
    squared_forces: Vec<f64>,
    bytes_per_node: f64,
    kick: f64,
}

impl OnNodes {
    pub fn new(scheme: &Scheme) -> Self {
        let order = scheme.window.spline.order;
        let projection: Box<dyn Projection> = match (scheme.method, scheme.single) {
            (Method::Fft(grid), true) => Box::new(Fft::<f32>::new(grid, &scheme.disc)),
            (Method::Fft(grid), false) => Box::new(Fft::<f64>::new(grid, &scheme.disc)),
            (_, true) => Box::new(Direct::<f32>::new(order)),
            (_, false) => Box::new(Direct::<f64>::new(order)),
        };
        Self {
            nodes: Nodes::new(scheme.window.clone()),
            tiles: Vec::new(),
            projection,
            field: Default::default(),
            solver: NodeSolver::new(scheme.soe),
            zero_mode: ZeroMode::new(Nodes::new(scheme.zero_window.clone()), scheme.zero_soe),
            exchange: Vec::new(),
            squared_forces: Vec::new(),
            bytes_per_node: scheme.bytes_per_node,
            kick: 0.0,
        }
    }

    fn amplitude_count(&self) -> usize {
        2 * TILE * self.tiles.len() * self.nodes.count()
    }

    fn place_nodes(&mut self, step: &Step) -> Result<()> {
        self.nodes.place(step.survey)?;
        self.zero_mode.nodes.place(step.survey)?;
        check_bytes(self.bytes_per_node * self.nodes.count() as f64)?;
        let length = self.amplitude_count() + self.zero_mode.nodes.count() + 7;
        memory::resize(&mut self.exchange, length)?;
        self.field.fit(self.tiles.len(), self.nodes.count())?;
        self.solver.fit(step, &self.nodes)
    }

    /// Solves the nonzero modes for a field, and loads it for interpolation.
    fn solve_modes(&mut self, step: &Step, quantity: Quantity) -> Findings {
        if self.tiles.is_empty() {
            return Findings::default();
        }
        let density = &self.exchange[..self.amplitude_count()];
        let findings = self.field.solve(
            (step, &self.nodes, &self.solver),
            &self.tiles,
            density,
            quantity,
        );
        self.projection.load(step.machine, &self.nodes, &self.field);
        findings
    }

    fn interpolate(&self, step: &Step, block: usize, target: Target) {
        if self.tiles.is_empty() {
            return;
        }
        let system = step.system.block(block, self.block_length());
        let units = Units {
            potential: step.potential_unit(),
            dual: system.cell.dual(),
            cells_per_length: step.alpha / self.nodes.window.spacing,
        };
        self.projection.interpolate(
            step.machine.level,
            block,
            &mut Sink {
                units,
                charges: system.charges,
                target,
            },
        );
    }
}

impl LongRange for OnNodes {
    fn choose(&mut self, runs: &Runs) -> Result<()> {
        self.projection.choose(runs, &mut self.tiles)
    }

    fn solve(&mut self, step: &Step, ranks: &mut Ranks, local: Totals) -> Result<Totals> {
        self.place_nodes(step)?;
        let (amplitudes, sheets) = (self.amplitude_count(), self.zero_mode.nodes.count());
        let (density, rest) = self.exchange.split_at_mut(amplitudes);
        if !self.tiles.is_empty() {
            self.projection.project(step, &self.nodes, density)?;
        }
        self.zero_mode.project(step, &mut rest[..sheets])?;
        rest[sheets] = local.energy;
        rest[sheets + 1..].copy_from_slice(&local.virial);
        let blocks = step.system.charges.len().div_ceil(self.block_length());
        memory::resize(&mut self.squared_forces, blocks)?;

        ranks.reduce(&mut self.exchange, Operation::Sum)?;

        let quantity = if step.virial {
            Quantity::PotentialWithVirial
        } else {
            Quantity::Potential
        };
        let Findings {
            totals: mut ours,
            largest_noise: kick,
        } = self.solve_modes(step, quantity);
        let energy_unit = step.potential_unit() * step.charge_unit;
        self.kick = kick * energy_unit * step.alpha / step.survey.census.charged;
        let (density, rest) = self.exchange[amplitudes..].split_at(sheets);
        let area = Lattice::new(&step.system.cell, step.alpha).area;
        ours += self.zero_mode.solve(area, density, step.atom_virials);
        let mut totals = Totals {
            energy: rest[0],
            virial: std::array::from_fn(|index| rest[1 + index]),
        };
        totals += ours * energy_unit;
        Ok(totals)
    }

    fn kick(&self) -> f64 {
        self.kick
    }

    fn block_length(&self) -> usize {
        if self.tiles.is_empty() {
            8192
        } else {
            self.projection.block_length()
        }
    }

    fn add_to(&self, step: &Step, block: usize, outputs: &mut AtomOutputs) {
        let (level, atoms) = (step.machine.level, step.block(block, self.block_length()));
        self.zero_mode
            .add_to(level, &atoms, step.potential_unit(), step.alpha, outputs);
        self.interpolate(step, block, Target::Potential(outputs));
    }

    fn add_virials(&mut self, step: &Step, virials: &mut [[f64; 6]]) {
        for component in 0..6 {
            self.solve_modes(step, Quantity::AtomVirial(component));
            step.machine
                .workers
                .for_each_chunk(virials, self.block_length(), |block, virials| {
                    self.interpolate(step, block, Target::Virial(component, virials));
                });
        }
    }

    fn measure_noise(&mut self, step: &Step, batch: &Runs) -> f64 {
        weigh_noise(&mut self.tiles, batch);
        self.solve_modes(step, Quantity::Potential);
        let mut sums = std::mem::take(&mut self.squared_forces);
        step.machine.workers.for_each(&mut sums, |block, sum| {
            *sum = 0.0;
            self.interpolate(step, block, Target::SquaredForces(sum));
        });
        self.squared_forces = sums;
        self.squared_forces.iter().sum()
    }

    fn size(&self) -> (usize, usize) {
        (self.nodes.count(), self.exchange.len())
    }
}
