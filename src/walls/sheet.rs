//! One wall in the current cell, and what its uniform charge does to the atoms.
//!
//! A uniform density gives the potential `-2 pi sigma |h|` at a height `h`: the paper's equation
//! 2.44. With the sheet's charge fixed, an energy `U` of that form has the virial
//! `(U, U, -U, 0, 0, 0)`. That and the energy between sheets are ours.

use super::Wall;
use super::pattern::{Pattern, side};
use crate::api::outputs::{AtomOutputs, Totals};
use crate::api::system::System;
use std::f64::consts::TAU;

/// A wall with its pattern. Given densities hold at the reference area.
pub(super) struct Sheet {
    pub wall: Wall,
    /// The area of the first cell that the wall met.
    pub first_area: Option<f64>,
    pub pattern: Pattern,
    /// A hash of the waves and maps that were added.
    pub pattern_hash: u64,
    /// The uniform part of the waves and maps.
    pub mean: f64,
    /// Their mean absolute density, which sets the scale of rounding in `mean`.
    pub magnitude: f64,
    /// The reference area over the current one.
    pub scale: f64,
    /// The whole uniform density in the current cell.
    pub density: f64,
}

fn uniform(energy: f64) -> Totals {
    Totals {
        energy,
        virial: [energy, energy, -energy, 0.0, 0.0, 0.0],
    }
}

impl Sheet {
    pub fn new(wall: Wall) -> Self {
        Self {
            wall,
            first_area: None,
            pattern: Pattern::default(),
            pattern_hash: 0,
            mean: 0.0,
            magnitude: 0.0,
            scale: 1.0,
            density: 0.0,
        }
    }

    /// The energy and virial per area with another sheet. With itself, twice its own.
    pub fn interaction(&self, other: &Self) -> Totals {
        let height = self.wall.z - other.wall.z;
        let mut totals =
            self.pattern.interaction(&other.pattern, height) * (self.scale * other.scale);
        totals += uniform(-TAU * self.density * other.density * height.abs());
        totals
    }

    pub fn uniform_totals(&self, block: &System) -> Totals {
        // Four sums hide the latency of an addition.
        let mut moments = [0.0; 4];
        let moment = |position: &[f64; 3], charge: f64| charge * (position[2] - self.wall.z).abs();
        let (positions, last_positions) = block.positions.as_chunks::<4>();
        let (charges, last_charges) = block.charges.as_chunks::<4>();
        for (positions, charges) in positions.iter().zip(charges) {
            for lane in 0..4 {
                moments[lane] += moment(&positions[lane], charges[lane]);
            }
        }
        for (position, &charge) in last_positions.iter().zip(last_charges) {
            moments[0] += moment(position, charge);
        }
        uniform(-TAU * self.density * moments.iter().sum::<f64>())
    }

    pub fn add_uniform(&self, prefactor: f64, block: &System, outputs: &mut AtomOutputs) {
        if self.density == 0.0 {
            return;
        }
        let field = prefactor * TAU * self.density;
        let heights = block
            .positions
            .iter()
            .map(|position| position[2] - self.wall.z);
        let atoms = heights.zip(block.charges);
        if let Some(forces) = &mut outputs.forces {
            for (force, (height, charge)) in forces.iter_mut().zip(atoms.clone()) {
                force[2] += field * charge * side(height);
            }
        }
        if let Some(potentials) = &mut outputs.potentials {
            for (potential, (height, _)) in potentials.iter_mut().zip(atoms.clone()) {
                *potential -= field * height.abs();
            }
        }
        if let Some(energies) = &mut outputs.energies {
            for (energy, (height, charge)) in energies.iter_mut().zip(atoms.clone()) {
                *energy -= field * charge * height.abs();
            }
        }
        if let Some(virials) = &mut outputs.virials {
            for (virial, (height, charge)) in virials.iter_mut().zip(atoms) {
                let terms = uniform(-field * charge * height.abs()).virial;
                for axis in 0..3 {
                    virial[axis] += terms[axis];
                }
            }
        }
    }
}
