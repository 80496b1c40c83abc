//! Adds up the terms of the energy, and writes the caller's buffers. Nothing here can fail.

use crate::api::outputs::{AtomOutputs, Totals, add_scaled};
use crate::api::system::System;
use crate::long_range::LongRange;
use crate::runtime::memory;
use crate::runtime::workers::{AtomChunks, Machine, block_length};
use crate::short_range::RealSpace;
use crate::survey::step::Step;
use crate::walls::Walls;
use std::f64::consts::FRAC_2_SQRT_PI;

/// The terms of one step, solved and ready to be handed out.
pub(super) struct Terms<'a> {
    pub step: Step<'a>,
    /// The system in the caller's own cell, which wall patterns refer to.
    pub system: &'a System<'a>,
    /// Nothing if no atom is charged.
    pub long_range: Option<&'a dyn LongRange>,
    pub real_space: Option<&'a RealSpace>,
    pub walls: &'a Walls,
    /// The energy and virial of the walls among themselves.
    pub mutual: Totals,
    pub accumulate: bool,
}

/// The energy and virial between this rank's charges and the walls, at prefactor 1.
pub(super) fn wall_totals(
    machine: &Machine,
    walls: &Walls,
    system: &System,
    parts: &mut Vec<Totals>,
) -> crate::api::error::Result<Totals> {
    let length = block_length(system.charges.len(), 0);
    memory::resize(parts, system.charges.len().div_ceil(length))?;
    machine.workers.for_each(parts, |block, part| {
        *part = walls.totals(machine.level, &system.block(block, length))
    });
    Ok(parts.iter().copied().sum())
}

/// The potential of a unit charge's own Gaussian at its centre, which the modes include.
fn own_potential(step: &Step) -> f64 {
    step.prefactor * FRAC_2_SQRT_PI * step.alpha
}

impl Terms<'_> {
    /// The terms that need no sum over atoms.
    pub fn constant_totals(&self) -> Totals {
        let mut totals = self.mutual;
        totals.energy -= 0.5 * own_potential(&self.step) * self.step.survey.census.squares;
        totals
    }

    /// Writes the per-atom results, one block at a time so that each stays in the cache.
    pub fn write(&self, outputs: AtomOutputs) {
        let (machine, atoms) = (self.step.machine, self.system.charges.len());
        let length = self
            .long_range
            .map_or(block_length(atoms, 0), LongRange::block_length);
        machine.workers.for_each_part(
            AtomChunks(outputs, length),
            atoms.div_ceil(length),
            |index, mut chunk| {
                let (block, outputs) = (self.system.block(index, length), &mut chunk.0);
                if !self.accumulate {
                    outputs.clear();
                }
                if let Some(long_range) = self.long_range {
                    long_range.add_to(&self.step, index, outputs);
                }
                if let Some(real_space) = self.real_space {
                    real_space.add_to(index * length, self.step.prefactor, &block, outputs);
                }
                if !self.walls.is_empty() {
                    self.walls
                        .add_to(machine.level, self.step.prefactor, &block, outputs);
                }
                self.add_constant_terms(block.charges, outputs);
            },
        );
    }

    /// Takes out each charge's own potential, and shares out the walls' mutual terms in proportion
    /// to q^2, or evenly if no atom is charged.
    fn add_constant_terms(&self, charges: &[f64], outputs: &mut AtomOutputs) {
        if outputs.potentials.is_none() && outputs.energies.is_none() && outputs.virials.is_none() {
            return;
        }
        let (census, own) = (self.step.survey.census, own_potential(&self.step));
        for (atom, &charge) in charges.iter().enumerate() {
            outputs.add_potential(atom, charge, -own * charge);
            let share = if census.squares > 0.0 {
                charge * charge / census.squares
            } else {
                1.0 / census.atoms
            };
            if let Some(energies) = &mut outputs.energies {
                energies[atom] += share * self.mutual.energy;
            }
            if let Some(virials) = &mut outputs.virials {
                add_scaled(&mut virials[atom], share, self.mutual.virial);
            }
        }
    }
}
