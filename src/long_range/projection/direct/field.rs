//! The solved amplitudes of a list of modes on all nodes.

use super::refinement::Refinement;
use crate::api::error::Result;
use crate::long_range::projection::Job;
use crate::long_range::recursion::sweeps::Amplitudes;
use crate::long_range::recursion::{Findings, Quantity};
use crate::runtime::memory;
use crate::runtime::simd::dispatch;
use crate::runtime::workers::{Chunks, Machine};
use crate::sampling::{TILE, Tile};
use fearless_simd::prelude::*;

/// A mode adds `real cos(k . r) + imaginary sin(k . r)` to the field on a node.
#[derive(Default)]
pub(super) struct Field {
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
        job: &Job,
        tiles: &[Tile],
        density: &[f64],
        quantity: Quantity,
    ) -> Findings {
        let Job {
            step,
            nodes,
            solver,
            ..
        } = *job;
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

    /// Takes the field of coarse nodes onto these fine ones.
    pub fn refine(&mut self, machine: &Machine, refinement: &Refinement, coarse: &Self) {
        (machine.workers).for_each_chunk(&mut self.amplitudes, self.nodes, |tile, fine| {
            fine.fill(Amplitudes::default());
            dispatch!(machine.level, simd => for node in 0..coarse.nodes {
                let (nodes, weights) = refinement.ties(node, fine.len());
                let [real, imaginary] = coarse.get(tile, node);
                let (real, imaginary) = (real.load(simd), imaginary.load(simd));
                for (sum, &weight) in fine[nodes].iter_mut().zip(weights) {
                    sum[0].store(real.mul_add(weight, sum[0].load(simd)));
                    sum[1].store(imaginary.mul_add(weight, sum[1].load(simd)));
                }
            });
        });
    }
}
