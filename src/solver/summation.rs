//! The plan in force for the long-range sum: choosing it, checking it, and replacing it.

use super::batches::{self, Batches, LEAST_SIZE};
use super::scene::Scene;
use crate::api::error::{Error, Result};
use crate::api::options::{Batch, Sampler};
use crate::api::outputs::{AtomOutputs, Totals};
use crate::api::reduction::Operation;
use crate::api::report::Report;
use crate::long_range::{self, LongRange};
use crate::planning::plan::{Plan, Request};
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::runtime::workers::Chunks;
use crate::sampling::Sample;
use crate::sampling::disc::Shape;
use crate::survey::step::Step;

/// The most that the measured long-range error may take of the accuracy.
const MEASURED_SHARE: f64 = 0.6;
/// An automatic batch aims this far under the noise limit, as the noise is itself a measurement.
const NOISE_MARGIN: f64 = 0.95;

/// A batch with this many times the expected or the accepted noise is a spike.
const SPIKE: f64 = 4.0;
/// The noise is measured on steps that are a multiple of this. It costs about half a step.
pub(super) const NOISE_INTERVAL: u64 = 64;

/// A plan with its buffers.
pub(super) struct Engine {
    pub plan: Plan,
    pub stages: Box<dyn LongRange>,
    shape: Shape,
    /// The estimated error over [`Scene::force_scale`].
    relative_error: f64,
    modes: usize,
}

impl Engine {
    fn new(scene: &Scene, request: &Request) -> Result<Self> {
        let plan = request.plan()?;
        Ok(Self {
            stages: long_range::build(&plan.scheme)?,
            shape: Shape::of(&scene.system.cell),
            relative_error: plan.error / request.exposure.force(),
            modes: plan.scheme.disc.modes(),
            plan,
        })
    }

    /// Adds the long-range forces to `forces`.
    fn add_forces(
        &mut self,
        step: &Step,
        ranks: &mut Ranks,
        forces: &mut [[f64; 3]],
    ) -> Result<()> {
        self.stages.solve(step, ranks, Totals::default())?;
        let (stages, length) = (&self.stages, self.stages.block_length());
        let blocks = forces.len().div_ceil(length);
        step.machine
            .workers
            .for_each_part(Chunks(forces, length), blocks, |block, forces| {
                stages.add_to(
                    step,
                    block,
                    &mut AtomOutputs {
                        forces: Some(forces.0),
                        ..AtomOutputs::default()
                    },
                );
            });
        Ok(())
    }
}

/// What checking a plan against a finer one has shown to be needed.
#[derive(Clone, Copy)]
struct Caution {
    tightening: f64,
    double_precision: bool,
}

impl Caution {
    fn request(self, scene: &Scene) -> Request {
        let mut request = scene.request();
        request.tolerance /= self.tightening;
        request.overrides.double_precision |= self.double_precision;
        request
    }
}

pub(super) struct Summation {
    pub engine: Engine,
    pub batches: Option<Batches>,
    /// The RMS noise of the engine's batches.
    noise: f64,
    /// Unknown until a sum of every mode has been checked.
    caution: Option<Caution>,
    /// The force scale and the atom count at set-up.
    force_scale: f64,
    atoms: f64,
    /// The noise limit that the batch size was last chosen for.
    max_noise: f64,
}

impl Summation {
    pub fn new(scene: &Scene, ranks: &mut Ranks) -> Result<Self> {
        let (options, request) = (&scene.settings.options, scene.request());
        request.disc().check_limit()?;
        let size = match options.batch {
            Batch::Size(size)
                if size < request.disc().modes() || options.sampler == Sampler::Metropolis =>
            {
                Some(size)
            }
            Batch::Auto
                if options.max_noise > 0.0
                    && pays(&request, batches::sample(scene, LEAST_SIZE)) =>
            {
                Some(LEAST_SIZE)
            }
            _ => None,
        };
        let (engine, batches, caution) = match size {
            Some(size) => {
                let sample = batches::sample(scene, size);
                let mut engine = Engine::new(
                    scene,
                    &Request {
                        batch: Some(sample),
                        ..request
                    },
                )?;
                let mut batches = Batches::new(scene, &request, sample.run_length)?;
                measure_pilots(scene, ranks, &mut engine, &mut batches, size)?;
                (engine, Some(batches), None)
            }
            None => {
                let (engine, caution) = checked_engine(scene, ranks)?;
                (engine, None, Some(caution))
            }
        };
        let mut summation = Self {
            engine,
            batches,
            noise: 0.0,
            caution,
            force_scale: scene.force_scale(),
            atoms: scene.survey.census.atoms,
            max_noise: options.max_noise,
        };
        summation.review(scene, ranks)?;
        Ok(summation)
    }

    /// Whether the charges are still much like those at set-up, and no choice needs a new one.
    pub fn suits(&self, scene: &Scene) -> bool {
        let options = &scene.settings.options;
        let may_start_sampling = options.batch == Batch::Auto
            && self.batches.is_none()
            && self.max_noise == 0.0
            && options.max_noise > 0.0;
        (0.3..1.35).contains(&(scene.force_scale() / self.force_scale))
            && (0.25..4.0).contains(&(scene.survey.census.atoms / self.atoms))
            && !may_start_sampling
    }

    /// Follows the cell, the noise limit and a new measurement of the noise, and chooses the modes.
    pub fn advance(
        &mut self,
        scene: &Scene,
        ranks: &mut Ranks,
        measured: Option<f64>,
    ) -> Result<()> {
        let sample = self.engine.plan.scheme.batch;
        if let (Some(batches), Some(sample), Some(variance)) = (&mut self.batches, sample, measured)
        {
            batches.record(sample.size, variance);
        }
        let max_noise = scene.settings.options.max_noise;
        let fading = self.batches.as_mut().is_some_and(Batches::fade)
            && scene.system.step % NOISE_INTERVAL == 1;
        if measured.is_some()
            || fading
            || (max_noise - self.max_noise).abs() > 0.02 * self.max_noise
        {
            self.review(scene, ranks)?;
        }
        if !self.engine.shape.covers(&scene.system.cell) {
            self.switch(scene, ranks, self.engine.plan.scheme.batch)?;
        }
        self.draw(scene)
    }

    /// Solves a step. Under [`Batch::Auto`] a batch that turns out to be a spike is never applied:
    /// the step is solved again with a larger batch, or with every mode.
    pub fn solve(
        &mut self,
        scene: &Scene,
        step: &Step,
        ranks: &mut Ranks,
        local: Totals,
    ) -> Result<Totals> {
        let options = &scene.settings.options;
        loop {
            let totals = self.engine.stages.solve(step, ranks, local)?;
            let (kick, sample) = (self.engine.stages.kick(), self.engine.plan.scheme.batch);
            let usual = if options.batch == Batch::Auto {
                options.max_noise
            } else {
                self.noise.max(options.accuracy)
            };
            let (Some(batches), Some(Sample { size, .. }), true) =
                (&mut self.batches, sample, kick > SPIKE * usual)
            else {
                return Ok(totals);
            };
            batches.record_spike(size, kick);
            self.review(scene, ranks)?;
            if self.engine.plan.scheme.batch == sample {
                return Ok(totals);
            }
            self.draw(scene)?;
        }
    }

    /// Writes the long-range part of a report.
    pub fn fill(&self, scene: &Scene, report: &mut Report) {
        let (plan, (nodes, values)) = (&self.engine.plan, self.engine.stages.size());
        report.mode_cutoff = plan.scheme.disc.radius * scene.splitting.alpha;
        report.long_range_error = self.engine.relative_error * scene.force_scale();
        report.error = report.real_space_error.hypot(report.long_range_error);
        report.noise = self.noise;
        report.modes = self.engine.modes;
        report.batch = plan.scheme.batch.map_or(0, |sample| sample.size);
        report.nodes = nodes;
        report.exponentials = plan.scheme.soe.size();
        report.reduced_bytes = size_of::<f64>() * (values + scene.survey.reduced_values());
    }

    fn draw(&mut self, scene: &Scene) -> Result<()> {
        if let (Some(batches), Some(sample)) = (&mut self.batches, self.engine.plan.scheme.batch) {
            batches.draw(scene, sample.size, scene.system.step)?;
            self.engine.stages.choose(&batches.runs)?;
        }
        Ok(())
    }

    /// Updates the noise and, under [`Batch::Auto`], the batch size.
    fn review(&mut self, scene: &Scene, ranks: &mut Ranks) -> Result<()> {
        let limit = scene.settings.options.max_noise;
        self.max_noise = limit;
        let Some(batches) = &self.batches else {
            return Ok(());
        };
        let mut sample = self.engine.plan.scheme.batch;
        let settled = sample.is_some_and(|Sample { size, .. }| {
            let noise = batches.noise(size);
            noise < limit && (size == LEAST_SIZE || noise > 0.75 * limit)
        });
        if scene.settings.options.batch == Batch::Auto && !settled {
            let size = batches::sizes().find(|&size| batches.noise(size) < NOISE_MARGIN * limit);
            sample = size
                .map(|size| batches.sample(size))
                .filter(|&sample| pays(&scene.request(), sample));
        }
        let noise = sample.map_or(0.0, |sample| batches.noise(sample.size));
        if sample != self.engine.plan.scheme.batch {
            self.switch(scene, ranks, sample)?;
        }
        self.noise = noise;
        Ok(())
    }

    fn switch(&mut self, scene: &Scene, ranks: &mut Ranks, batch: Option<Sample>) -> Result<()> {
        self.engine = match (batch, self.caution) {
            (Some(_), _) => Engine::new(
                scene,
                &Request {
                    batch,
                    ..scene.request()
                },
            )?,
            (None, Some(caution)) => Engine::new(scene, &caution.request(scene))?,
            (None, None) => {
                let (engine, caution) = checked_engine(scene, ranks)?;
                self.caution = Some(caution);
                engine
            }
        };
        Ok(())
    }
}

/// Whether a batch is cheaper than the sum of every mode.
fn pays(request: &Request, sample: Sample) -> bool {
    let time = |batch| {
        Request { batch, ..*request }
            .sketch()
            .map_or(f64::INFINITY, |sketch| sketch.cost.time)
    };
    sample.size < request.disc().modes() && time(Some(sample)) < time(None)
}

/// The mean over all atoms of a sum that each rank has for its own.
fn mean(scene: &Scene, ranks: &mut Ranks, local: f64) -> Result<f64> {
    let mut sum = [local];
    ranks.reduce(&mut sum, Operation::Sum)?;
    Ok(sum[0] / scene.survey.census.atoms)
}

/// Measures the noise on trial batches: one in a large system, more where they are cheap or small.
fn measure_pilots(
    scene: &Scene,
    ranks: &mut Ranks,
    engine: &mut Engine,
    batches: &mut Batches,
    size: usize,
) -> Result<()> {
    let cheap = (40_000.0 / scene.survey.census.atoms) as usize;
    let pilots = cheap.clamp(1, 32).max(LEAST_SIZE.div_ceil(size)) as u64;
    let (step, mut sum) = (scene.step(), 0.0);
    for pilot in 0..pilots {
        batches.draw(scene, size, u64::MAX - pilot)?;
        engine.stages.choose(&batches.runs)?;
        engine.stages.solve(&step, ranks, Totals::default())?;
        sum += engine.stages.measure_noise(&step, &batches.runs);
    }
    let variance = mean(scene, ranks, sum / pilots as f64)?;
    (0..pilots.min(8)).for_each(|_| batches.record(size, variance));
    Ok(())
}

/// Plans the sum of every mode, and measures its error against a plan ten times finer. The
/// estimates take pair errors as independent, which a crystal's Bragg peaks are not.
fn checked_engine(scene: &Scene, ranks: &mut Ranks) -> Result<(Engine, Caution)> {
    let mut caution = Caution {
        tightening: 1.0,
        double_precision: false,
    };
    let (step, accuracy) = (scene.step(), scene.settings.options.accuracy);
    let mut differences = Vec::new();
    for _ in 0..6 {
        let request = caution.request(scene);
        let mut engine = Engine::new(scene, &request)?;
        let mut finer = Request {
            tolerance: 0.1 * request.target(),
            ..request
        };
        finer.overrides.double_precision = true;
        // Near the limits of precision or of memory there is no finer plan.
        if request.overrides.fixes_the_error() || finer.plan().is_err() {
            return Ok((engine, caution));
        }
        memory::reset(&mut differences, scene.system.charges.len())?;
        Engine::new(scene, &finer)?.add_forces(
            &Step {
                prefactor: -step.prefactor,
                ..step
            },
            ranks,
            &mut differences,
        )?;
        engine.add_forces(&step, ranks, &mut differences)?;
        let squares = differences
            .as_flattened()
            .iter()
            .map(|entry| entry * entry)
            .sum();
        let error = mean(scene, ranks, squares)?.sqrt();
        if error <= MEASURED_SHARE * accuracy {
            engine.relative_error = engine.relative_error.max(error / scene.force_scale());
            return Ok((engine, caution));
        }
        // Rounding is the suspect once a tighter plan has failed too.
        caution.double_precision = caution.tightening > 1.0;
        caution.tightening *= (error / (0.4 * accuracy)).min(10.0);
    }
    Err(Error::Accuracy(
        "no plan for the long-range sum kept the accuracy when measured; ask for a looser one"
            .into(),
    ))
}
