//! Adds up the windows of a pass, and hands its sums to the atoms.

use super::grid::DISTANT;
use super::lanes::{Precision, width};
use super::{CHANNELS, CLUSTERS_PER_BLOCK, POTENTIAL, Pass, Scene, charge_gain};
use crate::api::error::Result;
use crate::api::outputs::{AtomOutputs, Totals, add_scaled};
use crate::runtime::simd::dispatch;
use crate::runtime::workers::AtomChunks;
use crate::short_range::BLOCK;
use crate::short_range::term::Term;
use fearless_simd::Simd;

/// What turns the sums of a pass into the host's units.
pub(super) struct Units {
    pub energy: f64,
    potential: f64,
}

impl<T: Precision> Pass<T> {
    pub(super) fn units(&self, scene: &Scene) -> Units {
        match scene.term {
            Term::Coulomb {
                settings, largest, ..
            } => {
                let potential = settings.prefactor * self.scale / charge_gain(largest);
                Units {
                    energy: potential / charge_gain(largest),
                    potential,
                }
            }
            Term::LennardJones { .. } => Units {
                energy: 1.0 / self.wells.gain,
                potential: 1.0 / self.wells.gain,
            },
        }
    }

    pub(super) fn add_windows(&mut self, scene: &Scene) -> Result<()> {
        let length = self.sums * self.grid.lanes;
        self.results.resize(self.grid.clusters.len() * length)?;
        let (tasks, machine) = (&self.tasks[..self.task_count], scene.machine);
        let results = &mut self.results[..];
        (machine.workers).for_each_chunk(results, CLUSTERS_PER_BLOCK * length, |block, sums| {
            sums.fill(T::default());
            let first = block * CLUSTERS_PER_BLOCK;
            for task in tasks {
                let touched = &task.list.touched;
                let start = touched.partition_point(|&at| (at as usize) < first);
                let is_inside = |at: &&u32| (**at as usize) < first + CLUSTERS_PER_BLOCK;
                let places = start..start + touched[start..].iter().take_while(is_inside).count();
                let window = &task.window[places.start * length..];
                let mut start = 0;
                for clusters in touched[places].chunk_by(|left, right| left + 1 == *right) {
                    let terms = &window[start..][..clusters.len() * length];
                    let sums = &mut sums[(clusters[0] as usize - first) * length..];
                    dispatch!(machine.level, _simd => add_all(sums, terms));
                    start += terms.len();
                }
            }
        });
        Ok(())
    }

    /// `COUNT` sums of a slot, from number `first` on.
    #[inline(always)]
    fn read<const COUNT: usize>(&self, results: &[T], slot: usize, first: usize) -> [f64; COUNT] {
        let lanes = self.grid.lanes;
        let lane = slot & (lanes - 1);
        let start = (slot - lane) * self.sums + first * lanes + lane;
        std::array::from_fn(|index| results[start + index * lanes].widen())
    }

    /// Half of the sums of the owned atoms, in the units of the pass.
    pub(super) fn owned_totals(&self, scene: &Scene) -> Totals {
        let (grid, results) = (&self.grid, &self.results);
        let mut totals = Totals::default();
        for (cluster, group) in grid.clusters[..grid.owned_clusters()].iter().enumerate() {
            let charges = &self.packed[(cluster * CHANNELS + 3) * grid.lanes..];
            for (slot, charge) in group.range().zip(charges) {
                let [potential, virial @ ..] = self.read::<7>(results, slot, POTENTIAL);
                let energy = match scene.term {
                    Term::Coulomb { .. } => potential * charge.widen(),
                    Term::LennardJones { .. } => potential,
                };
                totals += Totals { energy, virial };
            }
        }
        totals * 0.5
    }

    /// Adds the latest results.
    pub fn add_to(&self, scene: &Scene, outputs: &mut AtomOutputs) {
        for task in self.tasks() {
            task.list.singles.add_to(scene, outputs);
        }
        if self.is_sparse {
            return;
        }
        let (receivers, slots) = (scene.atoms.receivers(), &self.grid.slots);
        let whole = AtomChunks(crate::short_range::reborrow(outputs), BLOCK);
        let workers = scene.machine.workers;
        workers.for_each_part(whole, receivers.div_ceil(BLOCK), |block, mut part| {
            let slots = &slots[block * BLOCK..receivers.min((block + 1) * BLOCK)];
            self.hand_out(scene, block * BLOCK, (0..).zip(slots), &mut part.0);
        });
        let sources = scene.sources.iter().map(|&atom| atom as usize);
        let images = sources.zip(&slots[scene.atoms.positions.len()..]);
        self.hand_out(scene, 0, images, outputs);
    }

    #[inline(always)]
    fn add_forces<S: Simd>(
        &self,
        _: S,
        unit: f64,
        atoms: impl Iterator<Item = (usize, usize)>,
        forces: &mut [[f64; 3]],
    ) {
        let (lanes, sums, results) = (width::<T, S>(), self.sums, &self.results[..]);
        for (atom, slot) in atoms {
            let start = slot / lanes * lanes * sums + slot % lanes;
            let force = &results[start..=start + 2 * lanes];
            let force = [force[0], force[lanes], force[2 * lanes]];
            add_scaled(&mut forces[atom], unit, force.map(T::widen));
        }
    }

    /// Adds the sums of slots to atoms, which are counted from `first` as the outputs are.
    fn hand_out<'a>(
        &self,
        scene: &Scene,
        first: usize,
        atoms: impl Iterator<Item = (usize, &'a u32)> + Clone,
        outputs: &mut AtomOutputs,
    ) {
        let (units, results) = (self.units(scene), &self.results);
        let atoms =
            (atoms.filter(|&(_, &slot)| slot < DISTANT)).map(|(atom, &slot)| (atom, slot as usize));
        if let Some(forces) = &mut outputs.forces {
            let (unit, atoms) = (units.energy * self.scale, atoms.clone());
            dispatch!(scene.machine.level, simd => self.add_forces(simd, unit, atoms, forces));
        }
        if outputs.energies.is_some() || outputs.potentials.is_some() {
            for (atom, slot) in atoms.clone() {
                let sum = || units.potential * self.read::<1>(results, slot, POTENTIAL)[0];
                match (scene.term, &mut outputs.energies) {
                    (Term::Coulomb { charges, .. }, _) => {
                        outputs.add_potential(atom, charges[first + atom], sum());
                    }
                    (Term::LennardJones { .. }, Some(energies)) => energies[atom] += 0.5 * sum(),
                    (Term::LennardJones { .. }, None) => break,
                }
            }
        }
        if let Some(virials) = &mut outputs.virials {
            for (atom, slot) in atoms {
                let virial = self.read(results, slot, POTENTIAL + 1);
                add_scaled(&mut virials[atom], 0.5 * units.energy, virial);
            }
        }
    }
}

#[inline(always)]
fn add_all<T: Precision>(sums: &mut [T], terms: &[T]) {
    for (sum, &term) in sums.iter_mut().zip(terms) {
        *sum += term;
    }
}
