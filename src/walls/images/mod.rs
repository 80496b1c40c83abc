//! The short-range part of the image charges: `1/2 sum q q' w erfc(alpha r) / r` between each
//! charge and the images within the cutoff, its own included. This split is ours.
//!
//! The sum is symmetric in the two charges, so an atom's force is its charge times the field of the
//! images, and nothing goes to ghosts. Each atom has a list of images that reaches a skin beyond
//! the cutoff, and serves until the atoms have moved through that.

mod grid;
mod kernel;
mod list;
mod neighbours;
mod snapshot;

use crate::api::error::Result;
use crate::api::outputs::{AtomOutputs, Totals, add_scaled};
use crate::math::screening::{Kernel, Parameters};
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::runtime::simd::dispatch;
use crate::survey::step::Step;
use grid::Grid;
use list::{ATOMS_PER_LIST, Images, List};
use neighbours::Neighbours;
use snapshot::Snapshot;

#[derive(Default)]
pub(crate) struct NearImages {
    kernel: Option<Kernel>,
    /// What the lists were made for.
    snapshot: Snapshot,
    neighbours: Neighbours,
    images: Images,
    /// The images below and above. They serve only to make the lists.
    grids: [Grid; 2],
    /// One for each [`ATOMS_PER_LIST`] of this rank's atoms.
    lists: Vec<List>,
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
        let kept = self
            .kernel
            .take()
            .filter(|kernel| kernel.parameters == parameters);
        let kernel = kept.unwrap_or_else(|| Kernel::new(parameters));
        if self.snapshot.holds(step, kernel.range) {
            self.neighbours.follow(&step.system);
        } else {
            self.make_lists(step, ranks, kernel.range)?;
        }
        self.images.place(step, &self.neighbours)?;

        let wanted = step.survey.census.wanted;
        let full = wanted.totals() || wanted.potentials || wanted.energies || wanted.virials;
        for list in &mut self.lists {
            memory::resize(&mut list.shares, if full { list.targets.len() } else { 0 })?;
        }
        let (images, kernel) = (&self.images, &*self.kernel.insert(kernel));
        step.machine.workers.for_each(&mut self.lists, |_, list| {
            dispatch!(step.machine.level, simd => match full {
                true => kernel::sum::<_, true>(simd, kernel, images, &step.system, list),
                false => kernel::sum::<_, false>(simd, kernel, images, &step.system, list),
            });
        });
        let shares = self
            .lists
            .iter()
            .flat_map(|list| list.targets.iter().zip(&list.shares));
        Ok(shares
            .map(|(target, &share)| share * (0.5 * step.system.charges[target.atom]))
            .sum())
    }

    fn make_lists(&mut self, step: &Step, ranks: &mut Ranks, range: f64) -> Result<()> {
        let reach = self.snapshot.discard(step, range);
        self.neighbours.collect(step, ranks, range, reach)?;
        self.images.clear();
        for (side, grid) in self.grids.iter_mut().enumerate() {
            grid.fill(step, &self.neighbours, side, reach, &mut self.images)?;
        }
        memory::resize(
            &mut self.lists,
            step.system.charges.len().div_ceil(ATOMS_PER_LIST),
        )?;
        let (grids, neighbours, blank) = (&self.grids, &self.neighbours, self.images.blank()?);
        step.machine
            .workers
            .for_each(&mut self.lists, |index, list| {
                list.failure = list
                    .fill(step, index, neighbours, grids, reach, blank)
                    .err();
            });
        match self.lists.iter_mut().find_map(|list| list.failure.take()) {
            Some(error) => Err(error),
            None => self.snapshot.take(step, range),
        }
    }

    /// Adds to the results of the atoms from `first` on, whose charges are given.
    pub fn add_to(&self, first: usize, charges: &[f64], prefactor: f64, outputs: &mut AtomOutputs) {
        let atoms = first..first + charges.len();
        for list in &self.lists[first / ATOMS_PER_LIST..atoms.end.div_ceil(ATOMS_PER_LIST)] {
            let targets = list.targets.iter().enumerate();
            for (index, target) in targets.filter(|(_, target)| atoms.contains(&target.atom)) {
                let (atom, charge) = (target.atom - first, charges[target.atom - first]);
                if let Some(forces) = &mut outputs.forces {
                    add_scaled(&mut forces[atom], prefactor * charge, target.field);
                }
                let Some(share) = list.shares.get(index) else {
                    continue;
                };
                outputs.add_potential(atom, charge, prefactor * share.energy);
                if let Some(virials) = &mut outputs.virials {
                    add_scaled(&mut virials[atom], 0.5 * prefactor * charge, share.virial);
                }
            }
        }
    }
}
