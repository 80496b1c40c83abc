//! The short-range part of the images in reflecting walls. The modes hold the rest of them.

use super::{Block, Ledger, Term};
use crate::api::error::Result;
use crate::api::outputs::AtomOutputs;
use crate::planning::request::image_tolerance;
use crate::runtime::ranks::Ranks;
use crate::survey::step::Step;
use crate::walls::NearImages;

impl Term for NearImages {
    fn solve(&mut self, step: &Step, ranks: &mut Ranks, ledger: &mut Ledger) -> Result<()> {
        ledger.local +=
            NearImages::solve(self, step, ranks, image_tolerance(step))? * step.prefactor;
        Ok(())
    }

    fn add_to(&self, step: &Step, Block { index, length }: Block, outputs: &mut AtomOutputs) {
        let (first, count) = (
            index * length,
            step.system.block(index, length).charges.len(),
        );
        NearImages::add_to(self, step, first..first + count, outputs);
    }
}
