//! The terms of the energy. They have one shape, so a new one is a file and a line in
//! [`Terms::each`].

mod images;
mod own;
mod pairs;
mod sheets;

use super::modes::ModeSum;
use crate::api::error::{Error, Result};
use crate::api::outputs::{AtomOutputs, Outputs, Totals};
use crate::runtime::ranks::Ranks;
use crate::runtime::workers::{AtomChunks, block_length};
use crate::short_range::RealSpace;
use crate::survey::step::Step;
use crate::walls::NearImages;

/// The energy and virial of the terms so far.
#[derive(Default)]
pub(super) struct Ledger {
    /// This rank's part of sums over atoms. The modes' collective adds it up.
    pub local: Totals,
    /// What all ranks have alike.
    pub shared: Totals,
}

/// A range of this rank's atoms: number `index`, when they are cut into blocks of `length`.
#[derive(Clone, Copy)]
pub(super) struct Block {
    pub index: usize,
    pub length: usize,
}

pub(super) trait Term: Sync {
    /// Does all that can fail, and enters the term's totals if any are wanted.
    fn solve(&mut self, step: &Step, ranks: &mut Ranks, ledger: &mut Ledger) -> Result<()>;

    /// Adds to the results of one block.
    fn add_to(&self, step: &Step, block: Block, outputs: &mut AtomOutputs);
}

#[derive(Default)]
pub(super) struct Terms {
    pub sheets: sheets::Sheets,
    own: own::OwnGaussians,
    pub pairs: RealSpace,
    images: NearImages,
    /// Nothing while no atom has been charged.
    pub modes: Option<ModeSum>,
}

impl Terms {
    /// The terms of a step. The modes come last, as their collective carries the others' totals.
    fn each(&mut self, step: &Step) -> [Option<&mut dyn Term>; 5] {
        let charged = step.is_charged();
        [
            present(!self.sheets.walls.is_empty(), &mut self.sheets),
            present(charged, &mut self.own),
            present(charged && step.options.real_space, &mut self.pairs),
            present(charged && step.survey.mirrors.any(), &mut self.images),
            self.modes
                .as_mut()
                .and_then(|modes| present(charged, modes)),
        ]
    }

    /// Solves every term, and returns the totals over all ranks.
    pub fn solve(&mut self, step: &Step, ranks: &mut Ranks) -> Result<Totals> {
        let mut ledger = Ledger::default();
        for term in self.each(step).into_iter().flatten() {
            term.solve(step, ranks, &mut ledger)?;
        }
        // The energy of the modes is a sum over every amplitude of their field.
        if ledger.shared.is_finite() {
            return Ok(ledger.shared);
        }
        Err(Error::Limit(
            "the energy is beyond the range of double precision; use units in which charges, \
             lengths and the prefactor are closer to 1"
                .into(),
        ))
    }

    /// Writes the per-atom results, one block at a time so that each stays in the cache.
    pub fn write(&mut self, step: &Step, outputs: &mut Outputs) {
        let atoms = step.system.charges.len();
        let modes = self.modes.as_ref().filter(|_| step.is_charged());
        let length = modes.map_or(block_length(atoms, 0), ModeSum::block_length);
        let terms = self.each(step).map(|term| term.map(|term| &*term));
        let blocks = AtomChunks(outputs.per_atom(), length);
        step.machine
            .workers
            .for_each_part(blocks, atoms.div_ceil(length), |index, mut block| {
                if !step.options.accumulate {
                    block.0.clear();
                }
                for term in terms.iter().flatten() {
                    term.add_to(step, Block { index, length }, &mut block.0);
                }
            });
    }
}

fn present(applies: bool, term: &mut impl Term) -> Option<&mut dyn Term> {
    applies.then_some(term)
}
