//! What the unit tests of the energy's terms share: sample systems, buffers and finite differences.

use crate::api::cell::Cell;
use crate::api::outputs::{AtomOutputs, Totals};
use crate::api::system::System;
use fearless_simd::Level;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;

/// The axes of the virial's entries.
pub const AXES: [(usize, usize); 6] = [(0, 0), (1, 1), (2, 2), (0, 1), (0, 2), (1, 2)];

/// Every SIMD level that this machine can run.
pub fn levels() -> Vec<Level> {
    let best = Level::new();
    #[cfg(target_arch = "x86_64")]
    let narrower = best.as_avx2().map(Level::Avx2);
    #[cfg(not(target_arch = "x86_64"))]
    let narrower = None;
    [best, Level::baseline()]
        .into_iter()
        .chain(narrower)
        .collect()
}

/// A system that owns its atoms.
#[derive(Clone)]
pub struct Sample {
    pub cell: Cell,
    pub positions: Vec<[f64; 3]>,
    pub charges: Vec<f64>,
}

impl Sample {
    /// Charges of either sign, spread over the cell from z = 0 to `height`.
    pub fn random(cell: Cell, height: f64, count: usize) -> Self {
        let mut random = Pcg64::seed_from_u64(count as u64);
        let [first, second] = cell.vectors;
        let (positions, charges) = (0..count)
            .map(|_| {
                let [u, v, w, charge]: [f64; 4] = std::array::from_fn(|_| random.random());
                let [x, y] = [0, 1].map(|axis| u * first[axis] + v * second[axis]);
                ([x, y, w * height], 4.0 * charge - 2.0)
            })
            .unzip();
        Self {
            cell,
            positions,
            charges,
        }
    }

    pub fn system(&self) -> System<'_> {
        System::new(self.cell, &self.positions, &self.charges)
    }

    /// The sample after adding `amount` times one coordinate to another.
    pub fn strained(&self, (to, from): (usize, usize), amount: f64) -> Self {
        let mut strained = self.clone();
        for position in &mut strained.positions {
            position[to] += amount * position[from];
        }
        if from < 2 {
            let Cell { vectors, origin } = &mut strained.cell;
            for vector in vectors.iter_mut().chain([origin]) {
                vector[to] += amount * vector[from];
            }
        }
        strained
    }

    /// Minus the gradient of an energy with respect to one atom.
    pub fn force_by_differences(&self, atom: usize, energy: impl Fn(&Self) -> f64) -> [f64; 3] {
        [0, 1, 2].map(|axis| {
            -derivative(|step| {
                let mut moved = self.clone();
                moved.positions[atom][axis] += step;
                energy(&moved)
            })
        })
    }
}

/// The derivative at 0, by central differences of fourth order.
pub fn derivative(function: impl Fn(f64) -> f64) -> f64 {
    let step = 1e-4;
    let difference = |step: f64| function(step) - function(-step);
    (8.0 * difference(step) - difference(2.0 * step)) / (12.0 * step)
}

/// Every output of one term.
#[derive(Debug, Clone, PartialEq)]
pub struct Results {
    pub forces: Vec<[f64; 3]>,
    pub potentials: Vec<f64>,
    pub energies: Vec<f64>,
    pub virials: Vec<[f64; 6]>,
    pub totals: Totals,
}

impl Results {
    pub fn zeros(count: usize) -> Self {
        Self {
            forces: vec![[0.0; 3]; count],
            potentials: vec![0.0; count],
            energies: vec![0.0; count],
            virials: vec![[0.0; 6]; count],
            totals: Totals::default(),
        }
    }

    /// The buffers from one atom on.
    pub fn outputs(&mut self, first: usize) -> AtomOutputs<'_> {
        AtomOutputs {
            forces: Some(&mut self.forces[first..]),
            potentials: Some(&mut self.potentials[first..]),
            energies: Some(&mut self.energies[first..]),
            virials: Some(&mut self.virials[first..]),
        }
    }

    pub fn sum_of_atoms(&self) -> Totals {
        let mut totals = Totals::default();
        for (&energy, &virial) in self.energies.iter().zip(&self.virials) {
            totals += Totals { energy, virial };
        }
        totals
    }
}

/// Asserts agreement within `tolerance` times the largest expected value.
#[track_caller]
pub fn assert_close(actual: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(actual.len(), expected.len());
    let scale = expected
        .iter()
        .fold(0.0, |scale, value| value.abs().max(scale));
    for (index, (actual, expected)) in actual.iter().zip(expected).enumerate() {
        assert!(
            (actual - expected).abs() <= tolerance * scale,
            "entry {index} is {actual:e}, not {expected:e}, on a scale of {scale:e}"
        );
    }
}

#[track_caller]
pub fn assert_totals_close(actual: Totals, expected: Totals, tolerance: f64) {
    let flat = |totals: Totals| [&[totals.energy], &totals.virial[..]].concat();
    assert_close(&flat(actual), &flat(expected), tolerance);
}
