//! The long-range term: keeping a plan in force for it, and replacing that when it no longer fits.

mod batches;
pub(super) mod evaluator;
pub(super) mod partition;

use super::schedule::Schedule;
use super::terms::{Block, Ledger, Term};
use crate::api::error::Result;
use crate::api::options::Batch;
use crate::api::outputs::AtomOutputs;
use crate::api::report::Report;
use crate::planning::plan::Request;
use crate::planning::request;
use crate::runtime::ranks::Ranks;
use crate::sampling::Sample;
use crate::survey::step::Step;
use batches::Batches;
use evaluator::{Caution, Evaluator};
use partition::Partition;
use std::ops::Range;

/// A batch with this many times the expected or the accepted noise is a spike.
const SPIKE: f64 = 4.0;
/// A plan serves while the long-range force stays within these ratios to that at set-up. Above, its
/// errors would pass their limit; below, a cheaper plan is worth a set-up.
const FORCE_RANGE: Range<f64> = 0.3..1.35;
/// The same for the number of charges, which the costs depend on.
const COUNT_RANGE: Range<f64> = 0.25..4.0;
/// A smaller change of the noise limit cannot move the batch size by a rung.
const NOTICEABLE_CHANGE: f64 = 0.02;

/// What the charges were like at set-up.
#[derive(Clone, Copy)]
struct Premises {
    force_scale: f64,
    charged: f64,
    /// What the plan was made for, if it is held.
    held: Option<Request>,
}

pub(super) struct ModeSum {
    premises: Premises,
    /// Unknown until a sum of every mode has been measured.
    caution: Option<Caution>,
    pub evaluator: Evaluator,
    /// Nothing if set-up ruled sampling out.
    batches: Option<Batches>,
    /// The RMS noise of the batches in use.
    noise: f64,
    /// The noise limit that the batch size was last chosen for.
    max_noise: f64,
    /// This rank's sum of squared noise, waiting for the next survey's collective.
    pub local_noise: Option<f64>,
    /// Nothing until the potentials at electrodes are asked for, which takes a held plan.
    pub partition: Option<Partition>,
}

impl ModeSum {
    pub fn new(step: &Step, ranks: &mut Ranks, held: bool) -> Result<Self> {
        request::every_mode(step).disc().check_limit()?;
        let (evaluator, batches, caution) = match batches::first_sample(step) {
            Some(sample) => {
                let mut evaluator = Evaluator::sampled(step, sample)?;
                let batches = Batches::new(step, ranks, &mut evaluator, sample)?;
                (evaluator, Some(batches), None)
            }
            None => {
                let (evaluator, caution) = Evaluator::measured(step, ranks)?;
                (evaluator, None, Some(caution))
            }
        };
        let mut sum = Self {
            premises: Premises {
                force_scale: request::force_scale(step),
                charged: step.survey.census.charged,
                held: caution
                    .filter(|_| held)
                    .map(|caution| caution.request(step)),
            },
            caution,
            evaluator,
            batches,
            noise: 0.0,
            max_noise: step.options.max_noise,
            local_noise: None,
            partition: None,
        };
        sum.review_batch(step, ranks)?;
        Ok(sum)
    }

    /// The batch in use, or nothing while every mode is summed.
    pub fn sample(&self) -> Option<Sample> {
        self.evaluator.plan.scheme.batch
    }

    /// The latest batch, unless every mode was summed.
    #[cfg(feature = "testing")]
    pub fn runs(&self) -> Option<&crate::sampling::Runs> {
        self.sample()
            .and(self.batches.as_ref())
            .map(|batches| &batches.source.runs)
    }

    /// The length of the blocks that the results are handed out in.
    pub fn block_length(&self) -> usize {
        match self.partition {
            Some(_) => partition::BLOCK_LENGTH,
            None => self.evaluator.stages.block_length(),
        }
    }

    /// Whether the charges are still much like those at set-up, and no choice needs a new one.
    pub fn suits(&self, step: &Step) -> bool {
        if self.premises.held.is_some() {
            return request::force_scale(step) < FORCE_RANGE.end * self.premises.force_scale;
        }
        let may_start_sampling = step.options.batch == Batch::Auto
            && self.batches.is_none()
            && self.max_noise == 0.0
            && step.options.max_noise > 0.0;
        FORCE_RANGE.contains(&(request::force_scale(step) / self.premises.force_scale))
            && COUNT_RANGE.contains(&(step.survey.census.charged / self.premises.charged))
            && !may_start_sampling
    }

    /// Follows the cell, the noise limit and a new measurement of the noise, and chooses the modes.
    pub fn choose_modes(
        &mut self,
        step: &Step,
        ranks: &mut Ranks,
        schedule: &Schedule,
    ) -> Result<()> {
        let (census, sample) = (&step.survey.census, self.sample());
        let mut due =
            (step.options.max_noise - self.max_noise).abs() > NOTICEABLE_CHANGE * self.max_noise;
        if let Some(Batches { source, gauge }) = &mut self.batches {
            if let Some((_, sample)) = self.local_noise.take().zip(sample) {
                gauge.record(
                    census.noise / census.charged,
                    source.ideal_variance(sample.size),
                );
                due = true;
            }
            due |= gauge.fade() && schedule.noise_was_due;
        }
        if due {
            self.review_batch(step, ranks)?;
        }
        if !self.evaluator.shape.covers(&step.system.cell) {
            self.plan_for(step, ranks, self.sample())?;
        }
        self.draw(step)
    }

    /// What follows the other results, because it overwrites the field: the per-atom virials, and
    /// the measurement of the noise.
    pub fn finish(&mut self, step: &Step, schedule: &Schedule, virials: Option<&mut [[f64; 6]]>) {
        let due = schedule.noise_due && self.sample().is_some();
        let stages = &mut self.evaluator.stages;
        if let Some(virials) = virials.filter(|_| self.partition.is_none()) {
            stages.add_virials(step, virials);
        }
        let batches = self.batches.as_ref().filter(|_| due);
        self.local_noise = batches.map(|batches| stages.measure_noise(step, &batches.source.runs));
    }

    /// Writes the long-range part of a report.
    pub fn describe(&self, step: &Step, report: &mut Report) {
        let (scheme, (nodes, values)) = (&self.evaluator.plan.scheme, self.evaluator.stages.size());
        report.mode_cutoff = scheme.disc.radius * step.alpha;
        report.long_range_error = self.evaluator.relative_error * request::force_scale(step);
        report.noise = self.noise;
        report.modes = self.evaluator.modes;
        report.batch = scheme.batch.map_or(0, |sample| sample.size);
        report.nodes = nodes;
        report.exponentials = scheme.soe.size();
        report.reduced_bytes = size_of::<f64>() * (values + step.survey.reduced_values());
    }

    fn draw(&mut self, step: &Step) -> Result<()> {
        if let (Some(sample), Some(batches)) = (self.sample(), &mut self.batches) {
            batches.source.draw(step, sample.size, step.system.step)?;
            self.evaluator.stages.choose(&batches.source.runs)?;
        }
        Ok(())
    }

    /// Updates the noise and, under [`Batch::Auto`], the batch size.
    fn review_batch(&mut self, step: &Step, ranks: &mut Ranks) -> Result<()> {
        self.max_noise = step.options.max_noise;
        let Some(batches) = &self.batches else {
            return Ok(());
        };
        let sample = batches.choose(step, self.sample());
        let noise = sample.map_or(0.0, |sample| batches.noise(sample.size));
        if sample != self.sample() {
            self.plan_for(step, ranks, sample)?;
        }
        self.noise = noise;
        Ok(())
    }

    fn plan_for(&mut self, step: &Step, ranks: &mut Ranks, batch: Option<Sample>) -> Result<()> {
        self.evaluator = match (batch, self.caution) {
            (Some(sample), _) => Evaluator::sampled(step, sample)?,
            (None, Some(caution)) => {
                let now = caution.request(step);
                let held = self.premises.held.map(|held| Request {
                    shape: now.shape,
                    ..held
                });
                Evaluator::new(step, &held.unwrap_or(now))?
            }
            (None, None) => {
                let (evaluator, caution) = Evaluator::measured(step, ranks)?;
                self.caution = Some(caution);
                evaluator
            }
        };
        Ok(())
    }

    /// Records the batch just solved if it is a spike, and says whether that has changed the plan.
    fn rejects_batch(&mut self, step: &Step, ranks: &mut Ranks) -> Result<bool> {
        let (noise, sample) = (self.evaluator.stages.largest_noise(), self.sample());
        let usual = match step.options.batch {
            Batch::Auto => step.options.max_noise,
            _ => self.noise.max(step.options.accuracy),
        };
        let (Some(Batches { source, gauge }), Some(Sample { size, .. })) =
            (&mut self.batches, sample)
        else {
            return Ok(false);
        };
        if noise > SPIKE * usual {
            gauge.record_spike(noise * noise, source.ideal_variance(size));
            self.review_batch(step, ranks)?;
        }
        Ok(self.sample() != sample)
    }
}

impl Term for ModeSum {
    /// Under [`Batch::Auto`] a batch that turns out to be a spike is never applied: the step is
    /// solved again with a larger batch, or with every mode. `docs/batches.md` bounds the bias.
    fn solve(&mut self, step: &Step, ranks: &mut Ranks, ledger: &mut Ledger) -> Result<()> {
        if let Some(partition) = &mut self.partition {
            let stages = &mut *self.evaluator.stages;
            ledger.shared += partition.solve(stages, step, ranks, ledger.local)?;
            return Ok(());
        }
        loop {
            let totals = self.evaluator.stages.solve(step, ranks, ledger.local)?;
            if !self.rejects_batch(step, ranks)? {
                ledger.shared += totals;
                return Ok(());
            }
            self.draw(step)?;
        }
    }

    fn add_to(&self, step: &Step, block: Block, outputs: &mut AtomOutputs) {
        match &self.partition {
            Some(partition) => partition.add_to(block, outputs),
            None => self.evaluator.stages.add_to(step, block.index, outputs),
        }
    }
}
