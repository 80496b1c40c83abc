//! A plan with its work space, and the measurement that holds a plan to the accuracy.

use crate::api::error::{Error, Result};
use crate::api::outputs::{AtomOutputs, Totals};
use crate::api::reduction::Operation;
use crate::long_range::{self, LongRange};
use crate::planning::budget::{MEASURED_SHARE, REFERENCE_SHARE, RETRY_SHARE};
use crate::planning::plan::{Plan, Request};
use crate::planning::request;
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::runtime::workers::AtomChunks;
use crate::sampling::Sample;
use crate::sampling::disc::Shape;
use crate::survey::step::Step;

/// Rounds of measuring and tightening, each by at most [`MOST_TIGHTENING`].
const ROUNDS: usize = 6;
/// A larger miss says little about the plan that would do.
const MOST_TIGHTENING: f64 = 10.0;

pub(in crate::solver) struct Evaluator {
    pub plan: Plan,
    pub stages: Box<dyn LongRange>,
    /// The cell that the plan is for.
    pub shape: Shape,
    /// The estimated error over [`request::force_scale`].
    pub relative_error: f64,
    pub modes: usize,
}

/// What measuring a plan against a finer one has shown to be needed.
#[derive(Clone, Copy)]
pub(in crate::solver) struct Caution {
    tightening: f64,
    double_precision: bool,
}

impl Caution {
    pub fn request(self, step: &Step) -> Request {
        let mut request = request::every_mode(step);
        request.tolerance /= self.tightening;
        request.overrides.double_precision |= self.double_precision;
        request
    }
}

/// The mean over all charged atoms of sums that each rank has for its own.
pub(super) fn means<const N: usize>(
    step: &Step,
    ranks: &mut Ranks,
    mut sums: [f64; N],
) -> Result<[f64; N]> {
    ranks.reduce(&mut sums, Operation::Sum)?;
    Ok(sums.map(|sum| sum / step.survey.census.charged))
}

impl Evaluator {
    pub fn new(step: &Step, request: &Request) -> Result<Self> {
        let plan = request.plan()?;
        Ok(Self {
            stages: long_range::build(&plan.scheme)?,
            shape: Shape::of(&step.system.cell),
            relative_error: plan.error / request.exposure.force(),
            modes: plan.scheme.disc.modes(),
            plan,
        })
    }

    pub fn sampled(step: &Step, sample: Sample) -> Result<Self> {
        Self::new(
            step,
            &Request {
                batch: Some(sample),
                ..request::every_mode(step)
            },
        )
    }

    /// Plans the sum of every mode, and measures its error against a finer plan. The estimates take
    /// pair errors as independent, which a crystal's Bragg peaks are not.
    pub fn measured(step: &Step, ranks: &mut Ranks) -> Result<(Self, Caution)> {
        let mut caution = Caution {
            tightening: 1.0,
            double_precision: false,
        };
        let accuracy = request::accuracy(step);
        for _ in 0..ROUNDS {
            let request = caution.request(step);
            let mut evaluator = Self::new(step, &request)?;
            let mut finer = Request {
                tolerance: REFERENCE_SHARE * request.target(),
                ..request
            };
            finer.overrides.double_precision = true;
            // Near the limits of precision or of memory there is no finer plan.
            if request.overrides.fixes_the_error() || finer.plan().is_err() {
                return Ok((evaluator, caution));
            }
            let error = evaluator.distance(step, ranks, Self::new(step, &finer)?)?;
            if error <= MEASURED_SHARE * accuracy {
                let measured = error / request::force_scale(step);
                evaluator.relative_error = evaluator.relative_error.max(measured);
                return Ok((evaluator, caution));
            }
            // Rounding is the suspect once a tighter plan has failed too.
            caution.double_precision = caution.tightening > 1.0;
            caution.tightening *= (error / (RETRY_SHARE * accuracy)).min(MOST_TIGHTENING);
        }
        Err(Error::Accuracy(
            "no plan for the long-range sum kept the accuracy when measured; ask for a looser one"
                .into(),
        ))
    }

    /// The RMS difference to another plan's forces, or the force error that stands for the
    /// difference of the potentials, if that is more.
    fn distance(&mut self, step: &Step, ranks: &mut Ranks, mut other: Self) -> Result<f64> {
        let (atoms, potential_accuracy) =
            (step.system.charges.len(), step.options.potential_accuracy);
        let (mut forces, mut potentials) = (Vec::new(), Vec::new());
        memory::reset(&mut forces, atoms)?;
        memory::reset(&mut potentials, potential_accuracy.map_or(0, |_| atoms))?;
        let mut add = |evaluator: &mut Self, prefactor: f64| {
            let step = &Step {
                prefactor,
                virial: false,
                atom_virials: false,
                ..*step
            };
            evaluator.stages.solve(step, ranks, Totals::default())?;
            let (stages, length) = (&evaluator.stages, evaluator.stages.block_length());
            let outputs = AtomOutputs {
                forces: Some(&mut forces),
                potentials: potential_accuracy.map(|_| &mut potentials[..]),
                ..AtomOutputs::default()
            };
            let blocks = AtomChunks(outputs, length);
            step.machine.workers.for_each_part(
                blocks,
                atoms.div_ceil(length),
                |index, mut block| {
                    stages.add_to(step, index, &mut block.0);
                },
            );
            Ok(())
        };
        add(&mut other, -step.prefactor)?;
        drop(other);
        add(self, step.prefactor)?;
        let charged = potentials
            .iter()
            .zip(step.system.charges)
            .filter(|(_, charge)| **charge != 0.0);
        let squares = [
            forces
                .as_flattened()
                .iter()
                .map(|entry| entry * entry)
                .sum(),
            charged.map(|(potential, _)| potential * potential).sum(),
        ];
        let [force, potential] = means(step, ranks, squares)?.map(f64::sqrt);
        let accuracy = request::accuracy(step);
        Ok(force.max(potential_accuracy.map_or(0.0, |allowed| potential / allowed * accuracy)))
    }
}
