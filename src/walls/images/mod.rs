//! The short-range part of the image charges: `1/2 sum q q' w erfc(alpha r) / r` between each
//! charge and the images within the cutoff, its own included. This split is ours.
//!
//! The sum is symmetric in the two charges, so an atom's force is its charge times the field of the
//! images, and nothing goes to ghosts. The error is that of [`crate::math::screening`].

mod grid;
mod kernel;
mod neighbours;

use crate::api::error::Result;
use crate::api::outputs::{AtomOutputs, Totals, add_scaled};
use crate::math::screening::{Kernel, Parameters};
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::runtime::simd::dispatch;
use crate::survey::step::Step;
use grid::Grid;
use neighbours::Neighbours;

/// A task is worth waking a thread for from about this many atoms.
const ATOMS_PER_TASK: usize = 256;

/// An atom within the cutoff of an image, and what the images give a unit charge there.
#[derive(Clone, Copy, Default)]
struct Target {
    atom: usize,
    field: [f64; 3],
    potential: f64,
    virial: [f64; 6],
}

#[derive(Default)]
pub(crate) struct NearImages {
    kernel: Option<Kernel>,
    neighbours: Neighbours,
    /// The images below and above.
    grids: [Grid; 2],
    /// In the order of the atoms.
    targets: Vec<Target>,
}

impl NearImages {
    /// Sums over the images, and returns this rank's totals at prefactor 1. They are 0 unless some
    /// energy or virial is wanted.
    pub fn solve(&mut self, step: &Step, ranks: &mut Ranks, tolerance: f64) -> Result<Totals> {
        // Rounded down to a power of two, so that the kernel is seldom fitted again.
        let relative_tolerance = tolerance.log2().floor().exp2();
        let parameters = Parameters {
            alpha: step.alpha,
            cutoff: step.cutoff,
            relative_tolerance,
        };
        self.kernel
            .take_if(|kernel| kernel.parameters != parameters);
        let kernel = &*self.kernel.get_or_insert_with(|| Kernel::new(parameters));
        self.neighbours.collect(step, ranks, kernel.range)?;
        for (side, grid) in self.grids.iter_mut().enumerate() {
            grid.fill(step, &self.neighbours, side, kernel.range)?;
        }

        let (grids, system) = (&self.grids, &step.system);
        let reached = |&atom: &usize| {
            let z = system.positions[atom][2];
            grids.iter().any(|grid| grid.gap(z) < kernel.range) && step.visits(system.charges[atom])
        };
        self.targets.clear();
        for atom in (0..system.charges.len()).filter(reached) {
            memory::push(
                &mut self.targets,
                Target {
                    atom,
                    ..Target::default()
                },
            )?;
        }

        let wanted = step.survey.census.wanted;
        let full = wanted.totals() || wanted.potentials || wanted.energies || wanted.virials;
        let neighbours = &self.neighbours;
        step.machine.workers.for_each_chunk(&mut self.targets, ATOMS_PER_TASK, |_, targets| {
            let place = |atom: usize| neighbours.home(system.positions[atom]);
            dispatch!(step.machine.level, simd => kernel::sum(simd, kernel, grids, &place, full, targets));
        });
        let share = |target: &Target| {
            Totals {
                energy: target.potential,
                virial: target.virial,
            } * (0.5 * system.charges[target.atom])
        };
        Ok(if full {
            self.targets.iter().map(share).sum()
        } else {
            Totals::default()
        })
    }

    /// Adds to the results of the atoms from `first` on, whose charges are given.
    pub fn add_to(&self, first: usize, charges: &[f64], prefactor: f64, outputs: &mut AtomOutputs) {
        let start = self.targets.partition_point(|target| target.atom < first);
        let inside = |target: &&Target| target.atom < first + charges.len();
        for target in self.targets[start..].iter().take_while(inside) {
            let (atom, charge) = (target.atom - first, charges[target.atom - first]);
            outputs.add_potential(atom, charge, prefactor * target.potential);
            if let Some(forces) = &mut outputs.forces {
                add_scaled(&mut forces[atom], prefactor * charge, target.field);
            }
            if let Some(virials) = &mut outputs.virials {
                add_scaled(&mut virials[atom], 0.5 * prefactor * charge, target.virial);
            }
        }
    }
}
