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
use crate::runtime::workers::PerThread;
use crate::survey::step::Step;
use grid::Grid;
use kernel::Response;
use list::{ATOMS_PER_LIST, Images, List, Scratch};
use neighbours::{Neighbours, Supply};
use snapshot::Snapshot;
use std::ops::Range;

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
    scratch: PerThread<Scratch>,
}

impl NearImages {
    /// Places the images, and returns this rank's totals at prefactor 1, or 0 if none is wanted.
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
        if !self.snapshot.holds(step, kernel.range) {
            if self.lists.is_empty() && Supply::of(step, kernel.range) != Supply::Gathered {
                // This sizes the buffers for any skin, so that a later step allocates nothing.
                self.make_lists(
                    step,
                    ranks,
                    kernel.range,
                    snapshot::furthest_reach(kernel.range),
                )?;
                self.images.place(step, &self.neighbours, true)?;
            }
            let reach = self.snapshot.discard(step, kernel.range);
            self.make_lists(step, ranks, kernel.range, reach)?;
            self.snapshot.take(step, kernel.range)?;
        }
        let wanted = step.survey.census.wanted;
        let full = wanted.totals() || wanted.potentials || wanted.energies || wanted.virials;
        self.images.place(step, &self.neighbours, full)?;
        let (images, kernel) = (&self.images, &*self.kernel.insert(kernel));
        if !wanted.totals() {
            return Ok(Totals::default());
        }
        step.machine.workers.for_each(&mut self.lists, |_, list| {
            let mut totals = Totals::default();
            let mut add = |atom: usize, &[_, _, _, energy, virial @ ..]: &Response| {
                totals += Totals { energy, virial } * (0.5 * step.system.charges[atom]);
            };
            dispatch!(step.machine.level, simd => kernel::sum::<_, true>(simd, kernel, images, &step.system, list, &mut add));
            list.totals = totals;
        });
        Ok(self.lists.iter().map(|list| list.totals).sum())
    }

    fn make_lists(&mut self, step: &Step, ranks: &mut Ranks, range: f64, reach: f64) -> Result<()> {
        self.neighbours.collect(step, ranks, range, reach)?;
        self.images.clear();
        for (side, grid) in self.grids.iter_mut().enumerate() {
            grid.fill(step, &self.neighbours, side, reach, &mut self.images)?;
        }
        memory::resize(
            &mut self.lists,
            step.system.charges.len().div_ceil(ATOMS_PER_LIST),
        )?;
        self.scratch.prepare(&step.machine.workers, |_| Ok(()))?;
        let (neighbours, blank) = (&self.neighbours, self.images.blank()?);
        step.machine
            .workers
            .for_each(&mut self.lists, |index, list| {
                let scratch = &mut *self.scratch.get();
                let found = scratch.search(step, index, neighbours, &self.grids, reach);
                list.failure = found
                    .and_then(|()| list.fill(scratch, neighbours.wraps(), blank))
                    .err();
            });
        self.lists
            .iter_mut()
            .find_map(|list| list.failure.take())
            .map_or(Ok(()), Err)
    }

    /// Sums the images for a range of this rank's atoms, straight into their results.
    pub fn add_to(&self, step: &Step, atoms: Range<usize>, outputs: &mut AtomOutputs) {
        let Some(kernel) = &self.kernel else { return };
        let (level, system, images) = (step.machine.level, &step.system, &self.images);
        let only_forces =
            outputs.potentials.is_none() && outputs.energies.is_none() && outputs.virials.is_none();
        for list in &self.lists[atoms.start / ATOMS_PER_LIST..atoms.end.div_ceil(ATOMS_PER_LIST)] {
            if let Some(forces) = outputs.forces.as_deref_mut().filter(|_| only_forces) {
                let mut add = |atom: usize, &[x, y, z, ..]: &Response| {
                    if let Some(force) = forces.get_mut(atom.wrapping_sub(atoms.start)) {
                        add_scaled(force, step.prefactor * system.charges[atom], [x, y, z]);
                    }
                };
                dispatch!(level, simd => kernel::sum::<_, false>(simd, kernel, images, system, list, &mut add));
            } else if !only_forces {
                let mut add = |atom: usize, response: &Response| {
                    if atoms.contains(&atom) {
                        hand_out(
                            atom - atoms.start,
                            system.charges[atom],
                            response.map(|entry| step.prefactor * entry),
                            outputs,
                        );
                    }
                };
                dispatch!(level, simd => kernel::sum::<_, true>(simd, kernel, images, system, list, &mut add));
            }
        }
    }
}

fn hand_out(
    atom: usize,
    charge: f64,
    [x, y, z, potential, virial @ ..]: Response,
    outputs: &mut AtomOutputs,
) {
    outputs.add_potential(atom, charge, potential);
    if let Some(forces) = &mut outputs.forces {
        add_scaled(&mut forces[atom], charge, [x, y, z]);
    }
    if let Some(virials) = &mut outputs.virials {
        add_scaled(&mut virials[atom], 0.5 * charge, virial);
    }
}
