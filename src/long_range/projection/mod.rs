//! From charges to amplitudes on the nodes, and from the solved amplitudes back to the charges.
//!
//! The second is the exact transpose of the first, so forces are the gradient of the energy.

pub(crate) mod direct;
pub(crate) mod fft;
pub(crate) mod samples;
mod sorting;

use super::nodes::Nodes;
use super::recursion::{Findings, NodeSolver, Quantity};
use super::sets::Set;
use crate::api::error::Result;
use crate::runtime::ranks::Ranks;
use crate::sampling::Runs;
use crate::survey::step::Step;
use fearless_simd::Level;
use samples::Sink;

/// One solve: the sets of atoms, on placed nodes.
pub(crate) struct Job<'a> {
    pub step: &'a Step<'a>,
    pub nodes: &'a Nodes,
    pub solver: &'a NodeSolver,
    pub sets: &'a [Set<'a>],
}

impl<'a> Job<'a> {
    /// The sets that take part, with their numbers.
    fn active(&self) -> impl Iterator<Item = (usize, &'a Set<'a>)> + use<'a> {
        self.sets
            .iter()
            .enumerate()
            .filter(|(_, set)| set.is_active())
    }

    pub fn targets(&self) -> impl Iterator<Item = (usize, &'a Set<'a>)> + use<'a> {
        self.active().filter(|(_, set)| set.is_target)
    }
}

/// A way between charges and the nonzero modes on the nodes.
pub(crate) trait Projection: Send + Sync {
    /// Sets the modes. A grid keeps those of its disc.
    fn choose(&mut self, _: &Runs) -> Result<()> {
        Ok(())
    }

    /// Without any, the methods below are not called.
    fn has_modes(&self) -> bool;

    /// Whether each rank solves only some of the modes, and so finds only a part of the totals.
    fn is_shared(&self, ranks: &Ranks) -> bool;

    /// Takes in the sets, whose density is sum q exp(i k . r) times the spline weight on each node.
    /// It sums `riders` over the ranks, in a reduction that it needs anyway.
    fn project(&mut self, job: &Job, ranks: &mut Ranks, riders: &mut [f64]) -> Result<()>;

    /// Solves for a field of the sources, and makes it ready for [`Self::interpolate`].
    fn solve(&mut self, job: &Job, ranks: &mut Ranks, quantity: Quantity) -> Result<Findings>;

    /// Solves for the potential under a batch's noise weights. A grid has no batches.
    fn solve_noise(&mut self, _: &Job, _: &Runs) {}

    /// The length of the blocks that a set was cut into.
    fn block_length(&self, set: usize) -> usize;

    /// Gives the field and its gradient at the atoms of a target's block to `sink`.
    fn interpolate(&self, level: Level, set: usize, block: usize, sink: &mut Sink);
}
