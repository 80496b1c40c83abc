//! The solved amplitudes of a list of modes on all nodes.

use super::nodes::Nodes;
use super::recursion::sweeps::Amplitudes;
use super::recursion::{Findings, NodeSolver, Quantity};
use crate::api::error::Result;
use crate::runtime::memory;
use crate::runtime::workers::Chunks;
use crate::sampling::{TILE, Tile};
use crate::survey::step::Step;

/// A mode adds `real cos(k . r) + imaginary sin(k . r)` to the field on a node.
#[derive(Default)]
pub(crate) struct Field {
    /// As [tile][node].
    amplitudes: Vec<Amplitudes>,
    findings: Vec<Findings>,
    pub nodes: usize,
}

impl Field {
    pub fn fit(&mut self, tiles: usize, nodes: usize) -> Result<()> {
        self.nodes = nodes;
        memory::resize(&mut self.amplitudes, tiles * nodes)?;
        memory::resize(&mut self.findings, tiles)
    }

    #[inline(always)]
    pub fn get(&self, tile: usize, node: usize) -> &Amplitudes {
        &self.amplitudes[tile * self.nodes + node]
    }

    /// `density` is laid out as [node][real, imaginary][mode].
    pub fn solve(
        &mut self,
        (step, nodes, solver): (&Step, &Nodes, &NodeSolver),
        tiles: &[Tile],
        density: &[f64],
        quantity: Quantity,
    ) -> Findings {
        let parts = (
            Chunks(&mut self.amplitudes, self.nodes),
            Chunks(&mut self.findings, 1),
        );
        let rows = density.as_chunks::<TILE>().0;
        (step.machine.workers).for_each_part(parts, tiles.len(), |tile, (field, findings)| {
            for (index, lanes) in field.0.as_flattened_mut().iter_mut().enumerate() {
                lanes.0 = rows[index * tiles.len() + tile];
            }
            findings.0[0] = solver.solve_tile(step, nodes, quantity, &tiles[tile], field.0);
        });
        (self.findings.iter().copied()).fold(Findings::default(), Findings::join)
    }
}
