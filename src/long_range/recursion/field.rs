//! The solved amplitudes of all modes on all nodes.

use super::sweeps::Amplitudes;

/// The tiles that one task solves.
pub(super) const GROUP: usize = 8;

/// A mode adds `real cos(k . r) + imaginary sin(k . r)` to the field on a node.
///
/// Stored as [group][node][tile of the group]. A task that solves a group then owns one slice, and
/// a task that transforms a node still reads long stretches.
#[derive(Default)]
pub(crate) struct Field {
    pub(super) amplitudes: Vec<Amplitudes>,
    pub nodes: usize,
}

impl Field {
    #[inline(always)]
    pub fn get(&self, tile: usize, node: usize) -> &Amplitudes {
        &self.amplitudes[(tile / GROUP * self.nodes + node) * GROUP + tile % GROUP]
    }
}
