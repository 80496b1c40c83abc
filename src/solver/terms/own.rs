//! The self term: the modes include each charge's own Gaussian, and this takes it out.

use super::{Block, Ledger, Term};
use crate::api::error::Result;
use crate::api::outputs::AtomOutputs;
use crate::runtime::ranks::Ranks;
use crate::survey::step::Step;
use std::f64::consts::FRAC_2_SQRT_PI;

#[derive(Default)]
pub(super) struct OwnGaussians;

/// The potential of a unit charge's Gaussian at its centre (the paper's equation 2.21).
fn own_potential(step: &Step) -> f64 {
    step.prefactor * FRAC_2_SQRT_PI * step.alpha
}

impl Term for OwnGaussians {
    fn solve(&mut self, step: &Step, _: &mut Ranks, ledger: &mut Ledger) -> Result<()> {
        ledger.shared.energy -= 0.5 * own_potential(step) * step.survey.census.squares;
        Ok(())
    }

    fn add_to(&self, step: &Step, block: Block, outputs: &mut AtomOutputs) {
        if outputs.potentials.is_none() && outputs.energies.is_none() {
            return;
        }
        let (own, atoms) = (
            own_potential(step),
            step.system.block(block.index, block.length),
        );
        for (atom, &charge) in atoms.charges.iter().enumerate() {
            outputs.add_potential(atom, charge, -own * charge);
        }
    }
}
