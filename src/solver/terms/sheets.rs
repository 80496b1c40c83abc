//! The charge on the walls: its energy with the atoms, and with itself.

use super::{Block, Ledger, Term};
use crate::api::error::Result;
use crate::api::outputs::{AtomOutputs, Totals, add_scaled};
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::runtime::workers::block_length;
use crate::survey::step::Step;
use crate::walls::Walls;

#[derive(Default)]
pub(in crate::solver) struct Sheets {
    pub walls: Walls,
    /// The energy and virial of the walls among themselves.
    mutual: Totals,
    block_totals: Vec<Totals>,
}

impl Term for Sheets {
    fn solve(&mut self, step: &Step, _: &mut Ranks, ledger: &mut Ledger) -> Result<()> {
        let wanted = step.survey.census.wanted;
        if wanted.totals() || wanted.energies || wanted.virials {
            self.mutual = self.walls.mutual() * step.prefactor;
            ledger.shared += self.mutual;
        }
        if wanted.totals() && step.is_charged() {
            let (atoms, walls) = (step.system.charges.len(), &self.walls);
            let length = block_length(atoms, 0);
            memory::resize(&mut self.block_totals, atoms.div_ceil(length))?;
            step.machine
                .workers
                .for_each(&mut self.block_totals, |block, totals| {
                    *totals = walls.totals(step.machine.level, &step.system.block(block, length));
                });
            ledger.local += self.block_totals.iter().copied().sum::<Totals>() * step.prefactor;
        }
        Ok(())
    }

    /// The mutual terms are shared out in proportion to q^2, or evenly if no atom is charged.
    fn add_to(&self, step: &Step, block: Block, outputs: &mut AtomOutputs) {
        let (census, atoms) = (
            &step.survey.census,
            step.system.block(block.index, block.length),
        );
        self.walls
            .add_to(step.machine.level, step.prefactor, &atoms, outputs);
        let shares = atoms.charges.iter().map(|charge| {
            if step.is_charged() {
                charge * charge / census.squares
            } else {
                1.0 / census.atoms
            }
        });
        if let Some(energies) = &mut outputs.energies {
            for (energy, share) in energies.iter_mut().zip(shares.clone()) {
                *energy += share * self.mutual.energy;
            }
        }
        if let Some(virials) = &mut outputs.virials {
            for (virial, share) in virials.iter_mut().zip(shares) {
                add_scaled(virial, share, self.mutual.virial);
            }
        }
    }
}
