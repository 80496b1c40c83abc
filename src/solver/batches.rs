//! Draws each step's batch, and keeps track of its noise.

use super::scene::{ERROR_REACH, Scene};
use crate::api::error::Result;
use crate::api::limits::MAX_BATCH;
use crate::api::options::Sampler;
use crate::planning::errors::Exposure;
use crate::planning::plan::{Request, TRUNCATION_SHARE};
use crate::planning::splitting::Shell;
use crate::runtime::memory;
use crate::sampling::Sample;
use crate::sampling::disc::{Disc, STRAIN_MARGIN, Shape};
use crate::sampling::metropolis::Chain;
use crate::sampling::stratified::{Population, Table};
use crate::sampling::{Runs, TILE, generator};

/// The smallest batch that is chosen automatically.
pub(super) const LEAST_SIZE: usize = 120;

/// The sizes that are chosen automatically: 120, then steps of 19% from 128.
pub(super) fn sizes() -> impl Iterator<Item = usize> {
    let rungs =
        (0..).map(|rung| (128.0 * libm::exp2(f64::from(rung) / 4.0)) as usize / TILE * TILE);
    std::iter::once(LEAST_SIZE).chain(rungs.take_while(|&size| size <= MAX_BATCH))
}

/// The batch that an ideal gas needs in a wide cell, where the variance is about
/// 2.2 crowding area / size. For choosing a cutoff, before any noise can be measured.
pub(super) fn ideal_gas_size(request: &Request, noise: f64) -> usize {
    let size = 2.2 * request.exposure.crowding * request.shape.area() / (noise * noise);
    (size as usize).clamp(LEAST_SIZE, MAX_BATCH)
}

/// In a wide cell neighbouring modes have nearly the same spread, so the stratified sampler draws
/// them in runs, which cost less per mode. Around a droplet such modes are too much alike.
pub(super) fn sample(scene: &Scene, size: usize) -> Sample {
    let shape = Shape::of(&scene.system.cell).scaled(nominal_alpha(scene));
    let wide = shape.lengths[0] >= 64.0 && shape.area() >= 4096.0 && scene.splitting.clumping < 4.0;
    let runs = wide
        && size >= 64
        && size.is_multiple_of(TILE)
        && scene.settings.options.sampler == Sampler::Stratified;
    Sample {
        size,
        run_length: if runs { TILE } else { 1 },
    }
}

/// The alpha that the stratified sampler's probabilities follow. Where it is close enough, it is
/// that of a monolayer: then the batches do not depend on the density profile, and are the same
/// after a restart. The few percent that it differs by cost no noticeable variance.
fn nominal_alpha(scene: &Scene) -> f64 {
    let (options, alpha) = (&scene.settings.options, scene.splitting.alpha);
    let (None, Some(cutoff)) = (options.alpha, options.cutoff) else {
        return alpha;
    };
    let shell = Shell {
        area: Shape::of(&scene.system.cell).area(),
        ..scene.shell()
    };
    let nominal = shell.monolayer_alpha(cutoff, options.accuracy / options.prefactor);
    if (0.95..1.25).contains(&(nominal / alpha)) {
        nominal
    } else {
        alpha
    }
}

/// The sampler's mode cutoff over its `alpha`: enough for a monolayer and for `request`.
fn nominal_radius(scene: &Scene, request: &Request, alpha: f64) -> f64 {
    let ratio = scene.splitting.alpha / alpha;
    let needed = request.disc().radius * ratio;
    if request.overrides.mode_cutoff.is_some() {
        return needed;
    }
    let area = Shape::of(&scene.system.cell).area();
    let crowding = scene.survey.monolayer_crowding(area, ERROR_REACH / alpha);
    let exposure = Exposure {
        crowding: crowding / scene.charge_unit().powi(4) / alpha.powi(3),
        ..request.exposure
    };
    let tolerance = TRUNCATION_SHARE * request.tolerance * ratio * ratio;
    let monolayer = STRAIN_MARGIN * exposure.mode_cutoff(area * alpha * alpha, tolerance);
    (monolayer.max(needed) * 4.0).ceil() / 4.0
}

enum Source {
    /// The table in use and the one before, for a cell that hovers between two shapes.
    Stratified(Table, Option<Table>),
    Metropolis(Chain),
}

pub(super) struct Batches {
    source: Source,
    alpha: f64,
    /// The latest batch.
    pub runs: Runs,
    /// The measured noise variance over the ideal gas's, and the measurements behind it.
    excess: f64,
    measurements: f64,
    /// The same ratio for the latest spike. It fades by the factor `1 - fading` on each step.
    spike: f64,
    fading: f64,
}

impl Batches {
    pub fn new(scene: &Scene, request: &Request, run_length: usize) -> Result<Self> {
        let shape = Shape::of(&scene.system.cell);
        let (alpha, source) = match scene.settings.options.sampler {
            Sampler::Metropolis => (
                scene.splitting.alpha,
                Source::Metropolis(Chain::new(request.shape)),
            ),
            Sampler::Stratified => {
                let alpha = nominal_alpha(scene);
                let disc = Disc {
                    shape: shape.scaled(alpha),
                    radius: nominal_radius(scene, request, alpha),
                };
                (
                    alpha,
                    Source::Stratified(Table::new(Population { disc, run_length })?, None),
                )
            }
        };
        Ok(Self {
            source,
            alpha,
            runs: Runs::default(),
            excess: 0.0,
            measurements: 0.0,
            spike: 0.0,
            fading: 1.0 / 256.0,
        })
    }

    pub fn sample(&self, size: usize) -> Sample {
        let run_length = match &self.source {
            Source::Stratified(table, _) => table.population.run_length,
            Source::Metropolis(_) => 1,
        };
        Sample { size, run_length }
    }

    /// Draws the batch of a step. It depends on the cell only through its rounded shape.
    pub fn draw(&mut self, scene: &Scene, size: usize, step: u64) -> Result<()> {
        let shape = Shape::of(&scene.system.cell).scaled(self.alpha);
        let mut random = generator(scene.settings.options.seed, step);
        memory::reserve(&mut self.runs.list, size)?;
        match &mut self.source {
            Source::Metropolis(chain) => {
                if chain.shape != shape {
                    *chain = Chain::new(shape);
                }
                chain.draw(size, &mut random, &mut self.runs);
            }
            Source::Stratified(table, spare) => {
                if table.population.disc.shape != shape {
                    let population = Population {
                        disc: Disc {
                            shape,
                            ..table.population.disc
                        },
                        ..table.population
                    };
                    let kept = spare.take().filter(|spare| spare.population == population);
                    *spare = Some(std::mem::replace(
                        table,
                        kept.map_or_else(|| Table::new(population), Ok)?,
                    ));
                }
                table.draw(size, &mut random, &mut self.runs);
            }
        }
        Ok(())
    }

    fn ideal_variance(&self, size: usize) -> f64 {
        match &self.source {
            Source::Stratified(table, _) => table.variance(size),
            Source::Metropolis(_) => 1.0 / size as f64,
        }
    }

    /// Takes in the mean squared noise of one batch of `size`. The latest eight or so count.
    pub fn record(&mut self, size: usize, variance: f64) {
        let excess = variance / self.ideal_variance(size).max(f64::MIN_POSITIVE);
        self.measurements = (self.measurements + 1.0).min(8.0);
        self.excess += (excess - self.excess) / self.measurements;
    }

    /// Takes in a batch of `size` that was far noisier than the rest, as one with a Bragg peak is.
    /// Such batches are too rare for the regular measurements to find. Each spike is remembered
    /// twice as long as the one before: a lattice that melts is forgiven, and a crystal is not.
    pub fn record_spike(&mut self, size: usize, noise: f64) {
        self.spike = noise * noise / self.ideal_variance(size).max(f64::MIN_POSITIVE);
        self.fading *= 0.5;
    }

    /// Lets a spike fade by one step, and says whether it still matters.
    pub fn fade(&mut self) -> bool {
        self.spike *= 1.0 - self.fading;
        self.spike > 0.1 * self.excess
    }

    /// The RMS noise to expect from batches of `size`.
    pub fn noise(&self, size: usize) -> f64 {
        ((self.excess + self.spike) * self.ideal_variance(size)).sqrt()
    }
}
