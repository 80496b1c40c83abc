//! The long-range sum under each plan that the planner considers, for benchmarks.

use crate::api::error::Error;
use crate::api::outputs::{AtomOutputs, Totals};
use crate::api::system::System;
use crate::long_range::scheme::Method;
use crate::long_range::{self, LongRange};
use crate::planning::cost::{KINDS, RATES};
use crate::planning::plan::{Plan, Request};
use crate::planning::request;
use crate::runtime::ranks::Ranks;
use crate::runtime::workers::{Machine, Workers};
use crate::sampling::Sample;
use crate::survey::Survey;
use crate::survey::step::Step;

/// The cost model's present nanoseconds for each kind of work.
pub const PRESENT_RATES: [f64; KINDS] = RATES;

/// A system with alpha 1, on one thread.
pub struct Bench<'a> {
    machine: Machine,
    survey: Survey,
    system: System<'a>,
}

/// One plan for a [`Bench`].
pub struct Candidate(Plan);

/// A candidate with its buffers.
pub struct Trial<'a> {
    step: Step<'a>,
    stages: Box<dyn LongRange>,
}

impl<'a> Bench<'a> {
    /// # Errors
    /// If the system is malformed or past a limit.
    pub fn new(system: System<'a>) -> Result<Self, Error> {
        let machine = Machine {
            workers: Workers::new(1)?,
            level: fearless_simd::Level::new(),
        };
        let survey = Survey::plain(&machine, &system)?;
        Ok(Self {
            machine,
            survey,
            system,
        })
    }

    fn step(&self) -> Step<'_> {
        Step::plain(&self.machine, &self.survey, self.system)
    }

    /// The `count` cheapest plans for an error relative to the long-range force, cheapest first.
    /// A batch is given by its size and the length of its runs.
    ///
    /// # Errors
    /// If the error is out of reach.
    pub fn candidates(
        &self,
        error: f64,
        batch: Option<[usize; 2]>,
        count: usize,
    ) -> Result<Vec<Candidate>, Error> {
        let plain = request::every_mode(&self.step());
        let request = Request {
            tolerance: error * plain.exposure.force(),
            batch: batch.map(|[size, run_length]| Sample { size, run_length }),
            ..plain
        };
        let mut sketches = Vec::new();
        request.sketches(|sketch| sketches.push(sketch));
        sketches.sort_by(|left, right| left.cost.time.total_cmp(&right.cost.time));
        let plans = sketches.into_iter().take(count);
        plans
            .map(|sketch| request.complete(sketch).map(Candidate))
            .collect()
    }

    /// Sets a candidate up. Its batch is the first modes of its disc.
    ///
    /// # Errors
    /// If memory runs out.
    pub fn trial(&self, Candidate(Plan { scheme, .. }): &Candidate) -> Result<Trial<'_>, Error> {
        let mut stages = long_range::build(scheme)?;
        if let Some(Sample { size, run_length }) = scheme.batch {
            let mut runs = scheme.disc.runs(run_length)?;
            runs.list.truncate(size / run_length);
            stages.choose(&runs)?;
        }
        Ok(Trial {
            step: self.step(),
            stages,
        })
    }
}

impl Candidate {
    /// The amount of each kind of work in a step.
    pub fn work(&self) -> [f64; KINDS] {
        self.0.cost.work
    }

    /// The multiply-adds for each atom that the formulas of projection and interpolation need.
    pub fn multiply_adds(&self) -> usize {
        let scheme = &self.0.scheme;
        let order =
            (scheme.refinement.as_ref()).map_or(scheme.window.spline.order, |fine| fine.order);
        let modes = scheme.batch.map_or(scheme.disc.modes(), |batch| batch.size);
        // One for the density and two for the gradient, on each real number that an atom meets.
        3 * order
            * match scheme.method {
                Method::Fft(grid) => grid.order * grid.order,
                _ => 2 * modes,
            }
    }
}

impl std::fmt::Display for Candidate {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        self.0.scheme.fmt(formatter)
    }
}

impl Trial<'_> {
    /// Adds the long-range forces.
    ///
    /// # Errors
    /// If memory runs out.
    pub fn step(&mut self, forces: &mut [[f64; 3]]) -> Result<(), Error> {
        self.stages
            .solve(&self.step, &mut Ranks::default(), Totals::default())?;
        for (block, forces) in forces.chunks_mut(self.stages.block_length()).enumerate() {
            let outputs = &mut AtomOutputs {
                forces: Some(forces),
                ..AtomOutputs::default()
            };
            self.stages.add_to(&self.step, block, outputs);
        }
        Ok(())
    }
}
