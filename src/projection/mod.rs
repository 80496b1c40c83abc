//! Stages 4 and 6: from charges to amplitudes on the nodes, and from amplitudes back to charges.
//!
//! The second is the exact transpose of the first, so forces are the gradient of the energy.

pub(crate) mod direct;
pub(crate) mod fft;
pub(crate) mod samples;
mod sorting;
pub(crate) mod zero_mode;

use crate::error::Result;
use crate::modes::{Runs, Tile};
use crate::nodes::Nodes;
use crate::solve::field::Field;
use crate::system::System;
use crate::workers::Machine;
use fearless_simd::Level;
use samples::Sink;

/// This rank's atoms, as the long-range stages see them.
#[derive(Clone, Copy)]
pub(crate) struct Atoms<'a> {
    /// The system, with its cell reduced.
    pub system: System<'a>,
    /// Whether uncharged atoms are visited. They are only needed for their potentials.
    pub uncharged: bool,
    /// The unit that charges are measured in, which keeps single precision in range.
    pub charge_unit: f64,
}

impl Atoms<'_> {
    pub fn block(&self, index: usize, length: usize) -> Self {
        Self {
            system: self.system.block(index, length),
            ..*self
        }
    }

    #[inline(always)]
    pub fn visits(&self, charge: f64) -> bool {
        charge != 0.0 || self.uncharged
    }
}

/// A way between charges and the nonzero modes on the nodes.
pub(crate) trait Projection: Send + Sync {
    /// Sets the modes, and lists them in `tiles` in the order of the amplitudes.
    fn choose(&mut self, runs: &Runs, tiles: &mut Vec<Tile>) -> Result<()>;

    /// Writes sum q exp(i k . r) times the spline weight to `density`, as
    /// [node][real, imaginary][mode]. It also sizes what the later calls need.
    fn project(
        &mut self,
        machine: &Machine,
        atoms: &Atoms,
        nodes: &Nodes,
        density: &mut [f64],
    ) -> Result<()>;

    /// Takes a field for [`Self::interpolate`].
    fn load(&mut self, machine: &Machine, nodes: &Nodes, field: &Field);

    /// The length of the blocks that the latest atoms were cut into.
    fn block_length(&self) -> usize;

    /// Gives the field and its gradient at the atoms of a block to `sink`.
    fn interpolate(&self, level: Level, block: usize, sink: &mut Sink);
}
