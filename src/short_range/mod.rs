//! The real-space sum `1/2 sum' q_i q_j erfc(alpha r) / r` over all periodic images, for hosts
//! without an Ewald pair style. Results have the prefactor 1 until they are handed out.

mod bins;
mod kernel;
mod pairs;
#[cfg(test)]
mod tests;

use crate::api::cell::{Cell, dot};
use crate::api::error::{Error, Result};
use crate::api::outputs::{AtomOutputs, Totals, add_scaled};
use crate::api::system::System;
use crate::runtime::memory::{reset, resize};
use crate::runtime::simd::dispatch;
use crate::runtime::workers::{Chunks, Workers};
use bins::Bins;
use fearless_simd::{Level, Simd};
use kernel::Kernel;
use pairs::{List, Pairs};

/// Periodic images of the cell within the cutoff of an atom.
const MAX_IMAGES: f64 = 1e6;
const ATOMS_PER_TASK: usize = 192;
/// The slot of an uncharged atom that was left out.
const NO_SLOT: u32 = u32::MAX;

/// The interaction to sum.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) struct Parameters {
    pub alpha: f64,
    pub cutoff: f64,
    /// The error allowed in a pair's force and energy, as a share of the unscreened ones.
    pub relative_tolerance: f64,
}

/// What to compute besides the forces.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Wanted {
    /// Per-atom potentials or energies.
    pub potentials: bool,
    /// Per-atom virials.
    pub virials: bool,
    /// The total energy and virial.
    pub totals: bool,
}

/// What a task finds besides its per-atom results.
#[derive(Default)]
struct Tally {
    totals: Totals,
    /// The slot of a charge that sits on another.
    collision: Option<usize>,
}

/// The cell list and the latest results.
#[derive(Default)]
pub(crate) struct RealSpace {
    kernel: Option<Kernel>,
    bins: Bins,
    /// The slot of each of the caller's atoms.
    slots: Vec<u32>,
    /// The force and the potential, by slot.
    results: Vec<([f64; 3], f64)>,
    /// Each atom's share of the virial, by slot. Empty unless wanted.
    virials: Vec<[f64; 6]>,
    tallies: Vec<Tally>,
}

impl RealSpace {
    /// Sums over all pairs and keeps the per-atom results for [`Self::add_to`]. The totals are 0
    /// unless wanted.
    ///
    /// The potential at an uncharged atom that sits on a charge leaves out that charge's 1 / r, as
    /// the charge's own potential does.
    pub fn compute(
        &mut self,
        workers: &Workers,
        level: Level,
        system: &System,
        parameters: Parameters,
        wanted: Wanted,
    ) -> Result<Totals> {
        self.kernel
            .take_if(|kernel| kernel.parameters != parameters);
        let kernel = &*self.kernel.get_or_insert_with(|| Kernel::new(parameters));
        let cell = system.cell.reduced();
        check_images(&cell, kernel.range)?;
        let system = System { cell, ..*system };
        (self.bins).fill(workers, &system, kernel.range, wanted.potentials)?;

        let count = self.bins.len();
        let tasks = count.div_ceil(ATOMS_PER_TASK);
        resize(&mut self.results, count)?;
        resize(&mut self.virials, if wanted.virials { count } else { 0 })?;
        reset(&mut self.tallies, tasks)?;
        let pairs = Pairs {
            bins: &self.bins,
            kernel,
            potentials: wanted.potentials || wanted.totals,
            virials: wanted.virials || wanted.totals,
        };
        let per_atom = (
            Chunks(&mut self.results, ATOMS_PER_TASK),
            Chunks(&mut self.virials, ATOMS_PER_TASK),
        );
        let whole = (per_atom, Chunks(&mut self.tallies, 1));
        workers.for_each_part(whole, tasks, |task, ((results, virials), tally)| {
            let first = task * ATOMS_PER_TASK;
            tally.0[0] = dispatch!(level, simd => sum(simd, &pairs, first, results.0, virials.0));
        });

        if let Some(slot) = self.tallies.iter().find_map(|tally| tally.collision) {
            return Err(collision(&system, self.bins.atom(slot)));
        }
        resize(&mut self.slots, system.charges.len())?;
        self.slots.fill(NO_SLOT);
        for slot in 0..count {
            self.slots[self.bins.atom(slot)] = slot as u32;
        }
        let mut totals = Totals::default();
        if wanted.totals {
            self.tallies.iter().for_each(|tally| totals += tally.totals);
        }
        Ok(totals)
    }

    /// Adds the latest results for a block that starts at `first_atom`. Each atom of a pair gets
    /// half its energy and virial.
    pub fn add_to(
        &self,
        first_atom: usize,
        prefactor: f64,
        block: &System,
        outputs: &mut AtomOutputs,
    ) {
        let slots = &self.slots[first_atom..][..block.charges.len()];
        let atoms = (slots.iter().enumerate())
            .filter(|&(_, &slot)| slot != NO_SLOT)
            .map(|(atom, &slot)| (atom, slot as usize));
        for (atom, slot) in atoms {
            let (force, potential) = self.results[slot];
            if let Some(forces) = &mut outputs.forces {
                add_scaled(&mut forces[atom], prefactor, force);
            }
            if let Some(potentials) = &mut outputs.potentials {
                potentials[atom] += prefactor * potential;
            }
            if let Some(energies) = &mut outputs.energies {
                energies[atom] += 0.5 * prefactor * block.charges[atom] * potential;
            }
            if let Some(virials) = &mut outputs.virials {
                add_scaled(&mut virials[atom], prefactor, self.virials[slot]);
            }
        }
    }
}

/// The rough time of a sum for forces on one core, in nanoseconds. Neighbours are all the charges
/// within the cutoff of an atom.
pub(crate) fn cost(atoms: f64, neighbours_per_atom: f64) -> f64 {
    atoms * (190.0 + 4.6 * neighbours_per_atom)
}

/// Fills the results of the slots from `first` on.
#[inline(always)]
fn sum<S: Simd>(
    simd: S,
    pairs: &Pairs,
    first: usize,
    results: &mut [([f64; 3], f64)],
    virials: &mut [[f64; 6]],
) -> Tally {
    let mut lists = [List::new(), List::new()];
    let mut tally = Tally::default();
    let mut slots = first..first + results.len();
    while !slots.is_empty() {
        let cluster = pairs.bins.cluster(slots.clone());
        slots.start = cluster.end;
        let sums = pairs.sum_cluster(simd, &cluster, &mut lists);
        for (slot, sums) in cluster.zip(&sums) {
            let charge = pairs.bins.columns[3][slot];
            if charge != 0.0 && sums.coincident > 1 {
                tally.collision.get_or_insert(slot);
            }
            let share = Totals {
                energy: sums.potential,
                virial: sums.virial,
            } * (0.5 * charge);
            tally.totals += share;
            results[slot - first] = (sums.field.map(|field| charge * field), sums.potential);
            if let Some(virial) = virials.get_mut(slot - first) {
                *virial = share.virial;
            }
        }
    }
    tally
}

fn check_images(cell: &Cell, range: f64) -> Result<()> {
    let images: f64 = (cell.widths().iter())
        .map(|width| 2.0 * range / width + 1.0)
        .product();
    if images <= MAX_IMAGES {
        return Ok(());
    }
    Err(Error::Limit(format!(
        "the real-space sum reaches to {range:e}, over {images:.1e} periodic images of the cell, \
         and the limit is {MAX_IMAGES:e}; give a shorter cutoff and a larger alpha, or leave both \
         unset"
    )))
}

/// The error for a charge that sits on another. It finds the other as the nearest.
fn collision(system: &System, atom: usize) -> Error {
    let here = system.positions[atom];
    let (dual, lengths) = (system.cell.dual(), system.cell.lengths());
    let distance = |other: usize| {
        let [x, y, z] = [0, 1, 2].map(|axis| system.positions[other][axis] - here[axis]);
        let gaps = dual.map(|row| dot(row, [x, y]));
        dot(gaps.map(|gap| (gap - gap.round()).abs()), lengths) + z.abs()
    };
    let other = (0..system.charges.len())
        .filter(|&other| other != atom && system.charges[other] != 0.0)
        .min_by(|&left, &right| distance(left).total_cmp(&distance(right)))
        .unwrap_or(atom);
    Error::InvalidInput(format!(
        "atoms {} and {} (counted from 0) are both charged and coincide at {here:?}, perhaps \
         through a periodic image; move them apart or merge their charges",
        atom.min(other),
        atom.max(other)
    ))
}
