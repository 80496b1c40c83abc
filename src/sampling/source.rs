//! Draws each step's batch with either sampler, and follows the cell.

use super::disc::{Disc, Shape};
use super::metropolis::Chain;
use super::stratified::{Population, Table};
use super::{Runs, Sample, generator};
use crate::api::error::Result;
use crate::runtime::memory;
use crate::survey::step::Step;

enum Sampler {
    /// The table in use and the one before, for a cell that hovers between two shapes.
    Stratified(Table, Option<Table>),
    Metropolis(Chain),
}

pub(crate) struct Source {
    sampler: Sampler,
    /// The sampler's lengths are in units of one over this.
    alpha: f64,
    /// The latest batch.
    pub runs: Runs,
}

impl Source {
    pub fn stratified(population: Population, alpha: f64) -> Result<Self> {
        let sampler = Sampler::Stratified(Table::new(population)?, None);
        Ok(Self {
            sampler,
            alpha,
            runs: Runs::default(),
        })
    }

    pub fn metropolis(step: &Step) -> Self {
        let chain = Chain::new(Shape::of(&step.system.cell).scaled(step.alpha));
        Self {
            sampler: Sampler::Metropolis(chain),
            alpha: step.alpha,
            runs: Runs::default(),
        }
    }

    pub fn sample(&self, size: usize) -> Sample {
        let run_length = match &self.sampler {
            Sampler::Stratified(table, _) => table.population.run_length,
            Sampler::Metropolis(_) => 1,
        };
        Sample { size, run_length }
    }

    /// Draws batch `number`. It depends on the cell only through its rounded shape.
    pub fn draw(&mut self, step: &Step, size: usize, number: u64) -> Result<()> {
        let shape = Shape::of(&step.system.cell).scaled(self.alpha);
        let mut random = generator(step.options.seed, number);
        memory::reserve(&mut self.runs.list, size)?;
        match &mut self.sampler {
            Sampler::Metropolis(chain) => {
                if chain.shape != shape {
                    *chain = Chain::new(shape);
                }
                chain.draw(size, &mut random, &mut self.runs);
            }
            Sampler::Stratified(table, spare) => {
                if table.population.disc.shape != shape {
                    let disc = Disc {
                        shape,
                        ..table.population.disc
                    };
                    let population = Population {
                        disc,
                        ..table.population
                    };
                    let kept = spare.take().filter(|spare| spare.population == population);
                    let next = kept.map_or_else(|| Table::new(population), Ok)?;
                    *spare = Some(std::mem::replace(table, next));
                }
                table.draw(size, &mut random, &mut self.runs);
            }
        }
        Ok(())
    }

    /// The noise variance of an ideal gas with batches of `size`, up to a constant.
    pub fn ideal_variance(&self, size: usize) -> f64 {
        match &self.sampler {
            Sampler::Stratified(table, _) => table.variance(size),
            Sampler::Metropolis(_) => 1.0 / size as f64,
        }
    }
}
