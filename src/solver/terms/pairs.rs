//! The real-space sum, for a host that leaves it to the solver.

use super::{Block, Ledger, Term};
use crate::api::error::Result;
use crate::api::outputs::AtomOutputs;
use crate::planning::request::pair_tolerance;
use crate::runtime::ranks::Ranks;
use crate::short_range::{Parameters, RealSpace, Wanted};
use crate::survey::step::Step;

impl Term for RealSpace {
    fn solve(&mut self, step: &Step, _: &mut Ranks, ledger: &mut Ledger) -> Result<()> {
        let parameters = Parameters {
            alpha: step.alpha,
            cutoff: step.cutoff,
            relative_tolerance: pair_tolerance(step),
        };
        let (machine, wanted) = (step.machine, step.survey.census.wanted);
        let wanted = Wanted {
            potentials: wanted.potentials || wanted.energies,
            virials: wanted.virials,
            totals: wanted.totals(),
        };
        let totals = self.compute(
            &machine.workers,
            machine.level,
            &step.system,
            parameters,
            wanted,
        )?;
        ledger.local += totals * step.prefactor;
        Ok(())
    }

    fn add_to(&self, step: &Step, Block { index, length }: Block, outputs: &mut AtomOutputs) {
        let atoms = step.system.block(index, length);
        RealSpace::add_to(self, index * length, step.prefactor, &atoms, outputs);
    }
}
