//! The batches of a run: their source, their measured noise, and the size that it allows.

use super::evaluator::{Evaluator, means};
use crate::api::error::Result;
use crate::api::options::{Batch, Sampler};
use crate::api::outputs::Totals;
use crate::planning::batch::{self, LEAST_SIZE};
use crate::planning::request;
use crate::runtime::ranks::Ranks;
use crate::sampling::Sample;
use crate::sampling::noise::{self, Gauge};
use crate::sampling::source::Source;
use crate::survey::step::Step;

/// An automatic batch aims this far under the noise limit, as the noise is itself a measurement.
const NOISE_MARGIN: f64 = 0.95;
/// It shrinks once its noise is this far under the limit. The gap keeps it from hopping.
const SLACK: f64 = 0.75;
/// Trial batches at set-up: as many as cover this many atoms, and at most so many.
const PILOTS: (f64, usize) = (40_000.0, 32);

pub(super) struct Batches {
    pub source: Source,
    pub gauge: Gauge,
}

/// The batch to start with, or nothing to sum every mode.
pub(super) fn first_sample(step: &Step) -> Option<Sample> {
    let (options, modes) = (step.options, request::every_mode(step).disc().modes());
    match options.batch {
        // The chain draws with repeats, so any size is a sample, as long as some mode has weight.
        Batch::Size(size)
            if size < modes || (options.sampler == Sampler::Metropolis && modes > 0) =>
        {
            Some(batch::sample(step, size))
        }
        Batch::Auto if options.max_noise > 0.0 => {
            Some(batch::sample(step, LEAST_SIZE)).filter(|&sample| batch::pays(step, sample))
        }
        _ => None,
    }
}

impl Batches {
    /// Measures the noise on trial batches: one in a large system, more where they are cheap or
    /// small.
    pub fn new(
        step: &Step,
        ranks: &mut Ranks,
        evaluator: &mut Evaluator,
        sample: Sample,
    ) -> Result<Self> {
        let mut source = match step.options.sampler {
            Sampler::Metropolis => Source::metropolis(step),
            Sampler::Stratified => Source::stratified(
                batch::population(step, sample.run_length),
                batch::nominal_alpha(step),
            )?,
        };
        let cheap = (PILOTS.0 / step.survey.census.charged) as usize;
        let pilots = cheap
            .clamp(1, PILOTS.1)
            .max(LEAST_SIZE.div_ceil(sample.size)) as u64;
        let (step, mut sum) = (
            &Step {
                virial: false,
                atom_virials: false,
                ..*step
            },
            0.0,
        );
        for pilot in 0..pilots {
            source.draw(step, sample.size, u64::MAX - pilot)?;
            evaluator.stages.choose(&source.runs)?;
            evaluator.stages.solve(step, ranks, Totals::default())?;
            sum += evaluator.stages.measure_noise(step, &source.runs);
        }
        let [variance] = means(step, ranks, [sum / pilots as f64])?;
        let (mut gauge, ideal) = (Gauge::new(), source.ideal_variance(sample.size));
        (0..pilots.min(noise::MEMORY)).for_each(|_| gauge.record(variance, ideal));
        Ok(Self { source, gauge })
    }

    /// The RMS noise to expect from batches of `size`.
    pub fn noise(&self, size: usize) -> f64 {
        self.gauge.noise(self.source.ideal_variance(size))
    }

    /// The batch to go on with: under [`Batch::Auto`], the least that keeps the noise limit and
    /// pays.
    pub fn choose(&self, step: &Step, current: Option<Sample>) -> Option<Sample> {
        let limit = step.options.max_noise;
        let suits = current.is_some_and(|Sample { size, .. }| {
            let noise = self.noise(size);
            noise < limit && (size == LEAST_SIZE || noise > SLACK * limit)
        });
        if suits || step.options.batch != Batch::Auto {
            return current;
        }
        let size = batch::sizes().find(|&size| self.noise(size) < NOISE_MARGIN * limit)?;
        Some(self.source.sample(size)).filter(|&sample| batch::pays(step, sample))
    }
}
