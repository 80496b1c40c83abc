//! The tuned path: project onto nodes, solve along the nodes, interpolate.

use super::LongRange;
use super::nodes::Nodes;
use super::projection::direct::Direct;
use super::projection::fft::Fft;
use super::projection::samples::{Sink, Target, Units};
use super::projection::{Job, Projection};
use super::recursion::sweeps::Lattice;
use super::recursion::{Findings, NodeSolver, Quantity};
use super::scheme::{Method, Scheme};
use super::sets::{History, SETS, Set};
use super::zero_mode::ZeroMode;
use crate::api::error::Result;
use crate::api::limits::check_bytes;
use crate::api::outputs::{AtomOutputs, Totals, add_scaled};
use crate::api::reduction::Operation;
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::runtime::simd::Real;
use crate::sampling::Runs;
use crate::survey::step::Step;

/// The block length where there is only the zero mode. Its atoms stay in the second-level cache.
const PLAIN_BLOCK: usize = 8192;
/// The numbers in [`Totals`].
const TOTALS: usize = 7;

pub(super) struct OnNodes {
    nodes: Nodes,
    projection: Box<dyn Projection>,
    solver: NodeSolver,
    zero_mode: ZeroMode,
    history: History,
    /// What rides in the projection's reduction: the zero mode's density, and the other terms.
    riders: Vec<f64>,
    /// One set's part of the zero mode's density.
    sheets: Vec<f64>,
    /// The nonzero modes' part of each set's per-atom virials.
    virials: [Vec<[f64; 6]>; SETS],
    squared_forces: Vec<f64>,
    bytes_per_node: f64,
    largest_noise: f64,
    reduced_values: usize,
}

fn projection<T: Real>(scheme: &Scheme) -> Box<dyn Projection> {
    let order = scheme.window.spline.order;
    match scheme.method {
        Method::Fft(grid) => Box::new(Fft::<T>::new(grid, order, &scheme.disc)),
        _ => Box::new(Direct::<T>::new(order, scheme.refinement.clone())),
    }
}

fn to_numbers(totals: Totals) -> [f64; TOTALS] {
    let [xx, yy, zz, xy, xz, yz] = totals.virial;
    [totals.energy, xx, yy, zz, xy, xz, yz]
}

fn from_numbers(numbers: &[f64]) -> Totals {
    Totals {
        energy: numbers[0],
        virial: std::array::from_fn(|index| numbers[1 + index]),
    }
}

/// Gives the solved field at a block of a set to `target`. The step has that set's atoms.
fn interpolate(
    (projection, nodes): (&dyn Projection, &Nodes),
    step: &Step,
    [set, block]: [usize; 2],
    target: Target,
) {
    let system = step.system.block(block, projection.block_length(set));
    let units = Units {
        potential: step.potential_unit(),
        dual: system.cell.dual(),
        cells_per_length: step.alpha / nodes.window.spacing,
    };
    let sink = &mut Sink {
        units,
        charges: system.charges,
        target,
    };
    projection.interpolate(step.machine.level, set, block, sink);
}

impl OnNodes {
    pub fn new(scheme: &Scheme) -> Self {
        Self {
            nodes: Nodes::new(scheme.window.clone()),
            projection: if scheme.single {
                projection::<f32>(scheme)
            } else {
                projection::<f64>(scheme)
            },
            solver: NodeSolver::new(scheme.soe),
            zero_mode: ZeroMode::new(Nodes::new(scheme.zero_window.clone()), scheme.zero_soe),
            history: History::default(),
            riders: Vec::new(),
            sheets: Vec::new(),
            virials: Default::default(),
            squared_forces: Vec::new(),
            bytes_per_node: scheme.bytes_per_node,
            largest_noise: 0.0,
            reduced_values: 0,
        }
    }

    fn place_nodes(&mut self, step: &Step) -> Result<()> {
        self.nodes.place(step.survey)?;
        self.zero_mode.nodes.place(step.survey)?;
        check_bytes(self.bytes_per_node * self.nodes.count() as f64)?;
        self.solver.fit(step, &self.nodes)
    }

    /// Fills the riders with this rank's parts.
    fn board(&mut self, step: &Step, sets: &[Set], local: Totals) -> Result<()> {
        let count = self.zero_mode.nodes.count();
        memory::resize(&mut self.sheets, count)?;
        memory::reset(&mut self.riders, count + TOTALS)?;
        for set in sets.iter().filter(|set| set.is_source) {
            self.zero_mode.project(&set.step(step), &mut self.sheets)?;
            (self.riders.iter_mut().zip(&self.sheets)).for_each(|(sum, term)| *sum += term);
        }
        self.riders[count..].copy_from_slice(&to_numbers(local));
        Ok(())
    }

    /// Solves the nonzero modes, and sums the riders over the ranks.
    fn solve_modes(&mut self, step: &Step, sets: &[Set], ranks: &mut Ranks) -> Result<Findings> {
        let sets = &self.history.review(step, &self.nodes, sets)?[..sets.len()];
        let job = &Job {
            step,
            nodes: &self.nodes,
            solver: &self.solver,
            sets,
        };
        self.projection.project(job, ranks, &mut self.riders)?;
        for (index, set) in job.targets().filter(|_| step.atom_virials) {
            memory::reset(&mut self.virials[index], set.system.charges.len())?;
        }
        for component in (0..6).filter(|_| step.atom_virials) {
            self.projection
                .solve(job, ranks, Quantity::AtomVirial(component))?;
            for (index, set) in job.targets() {
                let (stages, step) = ((&*self.projection, job.nodes), &set.step(step));
                let length = self.projection.block_length(index);
                (step.machine.workers).for_each_chunk(
                    &mut self.virials[index],
                    length,
                    |block, virials| {
                        interpolate(
                            stages,
                            step,
                            [index, block],
                            Target::Virial(component, virials),
                        );
                    },
                );
            }
        }
        let quantity = if step.virial {
            Quantity::PotentialWithVirial
        } else {
            Quantity::Potential
        };
        let mut findings = self.projection.solve(job, ranks, quantity)?;
        if self.projection.is_shared(ranks) {
            // Totals that nobody wants are not worth a wait. They are still alike on all ranks.
            let mut numbers = [0.0; TOTALS];
            if step.energy || step.virial {
                numbers = to_numbers(findings.totals);
                ranks.reduce(&mut numbers, Operation::Sum)?;
            }
            findings = Findings {
                totals: from_numbers(&numbers),
                largest_noise: 0.0,
            };
        }
        self.history.settle(sets);
        Ok(findings)
    }
}

impl LongRange for OnNodes {
    fn choose(&mut self, runs: &Runs) -> Result<()> {
        self.history.forget();
        self.projection.choose(runs)
    }

    fn solve_sets(
        &mut self,
        step: &Step,
        sets: &[Set],
        ranks: &mut Ranks,
        local: Totals,
    ) -> Result<Totals> {
        let reduced_before = ranks.reduced_values();
        self.place_nodes(step)?;
        self.board(step, sets, local)?;
        let mut findings = Findings::default();
        if self.projection.has_modes() {
            findings = self.solve_modes(step, sets, ranks)?;
        } else {
            ranks.reduce(&mut self.riders, Operation::Sum)?;
        }
        self.reduced_values = ranks.reduced_values().wrapping_sub(reduced_before);
        let blocks = sets[0].system.charges.len().div_ceil(self.block_length());
        memory::resize(&mut self.squared_forces, blocks)?;

        let energy_unit = step.potential_unit() * step.charge_unit;
        self.largest_noise =
            findings.largest_noise * step.force_unit() / step.survey.census.charged;
        let (density, others) = self.riders.split_at(self.zero_mode.nodes.count());
        let area = Lattice::new(&step.system.cell, step.alpha).area;
        findings.totals += self.zero_mode.solve(area, density, step.atom_virials);
        let mut totals = from_numbers(others);
        totals += findings.totals * energy_unit;
        Ok(totals)
    }

    fn largest_noise(&self) -> f64 {
        self.largest_noise
    }

    fn set_block_length(&self, set: usize) -> usize {
        if self.projection.has_modes() {
            self.projection.block_length(set).max(1)
        } else {
            PLAIN_BLOCK
        }
    }

    fn add_set_to(&self, set: usize, step: &Step, block: usize, outputs: &mut AtomOutputs) {
        let (level, atoms) = (
            step.machine.level,
            step.block(block, self.set_block_length(set)),
        );
        self.zero_mode
            .add_to(level, &atoms, step.potential_unit(), step.alpha, outputs);
        if self.projection.has_modes() {
            interpolate(
                (&*self.projection, &self.nodes),
                step,
                [set, block],
                Target::Potential(outputs),
            );
        }
    }

    fn add_set_virials(&self, set: usize, virials: &mut [[f64; 6]]) {
        for (sum, &term) in virials.iter_mut().zip(&self.virials[set]) {
            add_scaled(sum, 1.0, term);
        }
    }

    fn measure_noise(&mut self, step: &Step, batch: &Runs) -> f64 {
        if !self.projection.has_modes() {
            return 0.0;
        }
        let sets = &[Set::whole(step)];
        self.projection.solve_noise(
            &Job {
                step,
                nodes: &self.nodes,
                solver: &self.solver,
                sets,
            },
            batch,
        );
        let stages = (&*self.projection, &self.nodes);
        step.machine
            .workers
            .for_each(&mut self.squared_forces, |block, sum| {
                *sum = 0.0;
                interpolate(stages, step, [0, block], Target::SquaredForces(sum));
            });
        self.squared_forces.iter().sum()
    }

    fn size(&self) -> (usize, usize) {
        (self.nodes.count(), self.reduced_values)
    }
}
