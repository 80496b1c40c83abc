//! Stages 4 and 6: from charges to amplitudes on the nodes, and from amplitudes back to charges.
//!
//! The second is the exact transpose of the first, so forces are the gradient of the energy.

pub(crate) mod direct;
pub(crate) mod fft;
pub(crate) mod samples;
mod sorting;

use crate::api::error::Result;
use crate::long_range::field::Field;
use crate::long_range::nodes::Nodes;
use crate::runtime::workers::Machine;
use crate::sampling::{Runs, Tile};
use crate::survey::step::Step;
use fearless_simd::Level;
use samples::Sink;

/// A way between charges and the nonzero modes on the nodes.
pub(crate) trait Projection: Send + Sync {
    /// Sets the modes, and lists them in `tiles` in the order of the amplitudes.
    fn choose(&mut self, runs: &Runs, tiles: &mut Vec<Tile>) -> Result<()>;

    /// Writes sum q exp(i k . r) times the spline weight to `density`, as
    /// [node][real, imaginary][mode]. It also sizes what the later calls need.
    fn project(&mut self, step: &Step, nodes: &Nodes, density: &mut [f64]) -> Result<()>;

    /// Takes a field for [`Self::interpolate`].
    fn load(&mut self, machine: &Machine, nodes: &Nodes, field: &Field);

    /// The length of the blocks that the latest atoms were cut into.
    fn block_length(&self) -> usize;

    /// Gives the field and its gradient at the atoms of a block to `sink`.
    fn interpolate(&self, level: Level, block: usize, sink: &mut Sink);
}
