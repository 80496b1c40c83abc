//! The paper's algorithm to the letter: sort the particles by z and run the recursion over them.
//!
//! It has no interpolation error, and serves as the check on the nodes. It needs all atoms in one
//! process, and uses one thread.

use super::scheme::Scheme;
use super::sets::Set;
use super::{LongRange, weigh_noise};
use crate::api::cell::dot;
use crate::api::error::{Result, require};
use crate::api::outputs::{AtomOutputs, Totals};
use crate::long_range::recursion::line::Line;
use crate::long_range::recursion::sweeps::{Lattice, convolve};
use crate::long_range::recursion::zero::Sheets;
use crate::long_range::recursion::{Scratch, virial};
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::runtime::simd::{dispatch, sine_cosine};
use crate::sampling::{self, Runs, Tile};
use crate::survey::step::Step;
use fearless_simd::{f64x8, prelude::*};
use fearless_simd_macros::simd;

/// A sorted particle, and the fields at it.
#[derive(Default, Clone, Copy)]
struct Particle {
    atom: usize,
    fractions: [f64; 2],
    charge: f64,
    fields: Fields,
}

#[derive(Default, Clone, Copy)]
struct Fields {
    potential: f64,
    gradient: [f64; 3],
    virial: [f64; 6],
}

pub(super) struct OnParticles {
    tiles: Vec<Tile>,
    /// The energy that 1 stands for in the latest solve.
    energy_unit: f64,
    particles: Vec<Particle>,
    line: Line,
    scratch: Scratch,
    sheets: Sheets,
}

impl OnParticles {
    pub fn new(scheme: &Scheme) -> Self {
        let (tiles, particles, scratch, sheets) = Default::default();
        Self {
            tiles,
            energy_unit: 0.0,
            particles,
            line: Line::new(scheme.soe),
            scratch,
            sheets,
        }
    }

    fn sort(&mut self, step: &Step) -> Result<()> {
        let system = step.system;
        memory::resize(&mut self.particles, system.charges.len())?;
        for (atom, particle) in self.particles.iter_mut().enumerate() {
            let [x, y, _] = system.positions[atom];
            let fractions = system
                .cell
                .dual()
                .map(|row| dot(row, [x, y]).rem_euclid(1.0));
            let charge = system.charges[atom] / step.charge_unit;
            *particle = Particle {
                atom,
                fractions,
                charge,
                fields: Fields::default(),
            };
        }
        let height = |particle: &Particle| system.positions[particle.atom][2];
        self.particles
            .sort_unstable_by(|lower, upper| height(lower).total_cmp(&height(upper)));
        self.line.lay(
            self.particles.len(),
            step.alpha,
            self.particles.iter().map(height),
        )?;
        self.scratch.fit(&self.line)?;
        self.sheets.fit(&self.line)
    }

    fn add_zero_mode(&mut self, area: f64) -> Totals {
        for (source, particle) in self.sheets.sources.iter_mut().zip(&self.particles) {
            *source = particle.charge;
        }
        let totals = self.sheets.solve(&self.line, area);
        self.sheets.solve_raised(&self.line, area);
        for (point, Particle { fields, .. }) in self.particles.iter_mut().enumerate() {
            let [value, slope] = self.sheets.sums[point];
            let normal = self.sheets.normal_field(&self.line, point);
            *fields = Fields {
                potential: value,
                gradient: [0.0, 0.0, slope],
                virial: [value, value, normal, 0.0, 0.0, 0.0],
            };
        }
        totals
    }

    fn add_modes(&mut self, step: &Step) -> Totals {
        let lattice = Lattice::new(&step.system.cell, step.alpha);
        let mut totals = Totals::default();
        for tile in 0..self.tiles.len() {
            totals += dispatch!(step.machine.level, simd => {
                add_tile(simd, self, lattice, tile, step.atom_virials)
            });
        }
        totals
    }
}

/// The cosines and sines of a tile's phases at a particle.
#[inline(always)]
fn phases<S: Simd>(simd: S, tile: &Tile, particle: &Particle) -> [f64x8<S>; 2] {
    let [first, second] = particle.fractions;
    let (sine, cosine) = sine_cosine(
        simd,
        tile.indices[0].load(simd) * first + tile.indices[1].load(simd) * second,
    );
    [cosine, sine]
}

#[simd]
fn add_tile<S: Simd>(
    simd: S,
    state: &mut OnParticles,
    lattice: Lattice,
    tile: usize,
    atom_virials: bool,
) -> Totals {
    let OnParticles {
        tiles,
        particles,
        line,
        scratch,
        ..
    } = state;
    let (tile, waves) = (&tiles[tile], lattice.waves(simd, &tiles[tile]));
    for (source, particle) in scratch.sources.iter_mut().zip(particles.iter()) {
        let [cosine, sine] = phases(simd, tile, particle);
        source[0].store(cosine * particle.charge);
        source[1].store(sine * particle.charge);
    }
    convolve::<S, true>(simd, line, &waves, &scratch.sources, &mut scratch.sums);
    if atom_virials {
        scratch.solve_raised(simd, line, &waves);
    }
    for (point, particle) in particles.iter_mut().enumerate() {
        let [cosine, sine] = phases(simd, tile, particle);
        let (fields, value, slope) = (
            &mut particle.fields,
            &scratch.sums.value[point],
            &scratch.sums.slope[point],
        );
        let quadrature = cosine * value[1].load(simd) - sine * value[0].load(simd);
        fields.potential +=
            (cosine * value[0].load(simd) + sine * value[1].load(simd)).reduce_sum();
        fields.gradient[0] += (quadrature * waves.vector[0]).reduce_sum();
        fields.gradient[1] += (quadrature * waves.vector[1]).reduce_sum();
        fields.gradient[2] +=
            (cosine * slope[0].load(simd) + sine * slope[1].load(simd)).reduce_sum();
        if atom_virials {
            let [real, imaginary] = virial::fields(
                simd,
                line,
                &waves,
                [&scratch.sums, &scratch.raised_sums],
                point,
            );
            for (component, sum) in fields.virial.iter_mut().enumerate() {
                *sum += (cosine * real[component] + sine * imaginary[component]).reduce_sum();
            }
        }
    }
    virial::totals::<S, true>(simd, line, &waves, &scratch.sources, &scratch.sums).0
}

impl Particle {
    fn force(&self, step: &Step) -> [f64; 3] {
        let factor = -step.potential_unit() * step.alpha * self.charge * step.charge_unit;
        self.fields.gradient.map(|entry| factor * entry)
    }
}

impl LongRange for OnParticles {
    fn choose(&mut self, runs: &Runs) -> Result<()> {
        sampling::pack(
            &mut self.tiles,
            runs.modes(),
            runs.iter().map(|(mode, run)| (mode, run.weight)),
        )
    }

    fn solve_sets(
        &mut self,
        step: &Step,
        sets: &[Set],
        _: &mut Ranks,
        mut local: Totals,
    ) -> Result<Totals> {
        require!(
            step.survey.census.ranks == 1.0 && sets.len() == 1,
            "the recursion over particles needs all atoms in one set on one rank; use the nodes"
        );
        require!(
            !step.survey.mirrors.any(),
            "the recursion over particles knows no reflecting walls; use the nodes"
        );
        self.sort(step)?;
        let mut ours = self.add_zero_mode(Lattice::new(&step.system.cell, step.alpha).area);
        ours += self.add_modes(step);
        self.energy_unit = step.potential_unit() * step.charge_unit;
        local += ours * self.energy_unit;
        Ok(local)
    }

    /// Not watched: this route is only a check.
    fn largest_noise(&self) -> f64 {
        0.0
    }

    fn set_block_length(&self, _: usize) -> usize {
        self.particles.len().max(1)
    }

    fn add_set_to(&self, _: usize, step: &Step, _: usize, outputs: &mut AtomOutputs) {
        for particle in &self.particles {
            let charge = step.system.charges[particle.atom];
            outputs.add_potential(
                particle.atom,
                charge,
                step.potential_unit() * particle.fields.potential,
            );
            if let Some(forces) = &mut outputs.forces {
                forces[particle.atom]
                    .iter_mut()
                    .zip(particle.force(step))
                    .for_each(|(sum, term)| *sum += term);
            }
        }
    }

    fn add_set_virials(&self, _: usize, virials: &mut [[f64; 6]]) {
        for particle in &self.particles {
            let factor = 0.5 * self.energy_unit * particle.charge;
            let terms = virials[particle.atom]
                .iter_mut()
                .zip(particle.fields.virial);
            terms.for_each(|(sum, field)| *sum += factor * field);
        }
    }

    fn measure_noise(&mut self, step: &Step, batch: &Runs) -> f64 {
        weigh_noise(&mut self.tiles, batch);
        self.particles
            .iter_mut()
            .for_each(|particle| particle.fields = Fields::default());
        self.add_modes(step);
        self.particles
            .iter()
            .flat_map(|particle| particle.force(step))
            .map(|entry| entry * entry)
            .sum()
    }

    fn size(&self) -> (usize, usize) {
        (0, 0)
    }
}
