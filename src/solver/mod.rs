//! The public solver, which drives the stages.

mod batches;
mod electrodes;
mod results;
mod scene;
mod setup;
mod state;
mod step;
mod summation;

use crate::api::error::{Error, require};
use crate::api::options::{Options, validate_max_noise};
use crate::api::outputs::{Outputs, Totals};
use crate::api::overrides::Overrides;
use crate::api::reduction::Reduction;
use crate::api::report::Report;
use crate::api::system::System;
use crate::long_range::scheme::Method;
use crate::runtime::ranks::Ranks;
use crate::runtime::workers::{Machine, Workers};
use crate::short_range::RealSpace;
use crate::walls::{Map, Wall, Walls, Wave};
use fearless_simd::Level;
use scene::Settings;
use state::State;
use summation::Summation;

/// Nanoseconds under which threads slow a step down.
const SHORT_STEP: f64 = 3e5;

/// Computes the Coulomb interaction of a slab, step after step. It keeps its buffers and threads.
///
/// ```
/// use rbse2d::{Cell, Options, Outputs, Solver, System};
///
/// let mut options = Options::new(1e-10);
/// options.real_space = true;
/// let mut solver = Solver::new(options)?;
///
/// let positions = [[1.0, 1.0, 1.0], [1.0, 1.0, 11.0]];
/// let system = System::new(Cell::rectangle(10.0, 10.0), &positions, &[1.0, -1.0]);
/// let mut forces = [[0.0; 3]; 2];
/// solver.compute(&system, &mut Outputs::forces(&mut forces))?;
/// assert!((forces[0][2] - 0.063_337_244_2).abs() < 1e-9);
/// # Ok::<(), rbse2d::Error>(())
/// ```
pub struct Solver {
    settings: Settings,
    ranks: Ranks,
    walls: Walls,
    real_space: RealSpace,
    block_totals: Vec<Totals>,
    /// Nothing until the first set-up.
    state: Option<State>,
    report: Report,
}

impl Solver {
    /// A solver for a host that holds all atoms in one process.
    ///
    /// # Errors
    /// If an option is out of range, or the threads cannot be started.
    pub fn new(options: Options) -> Result<Self, Error> {
        Self::build(options, Overrides::default(), None)
    }

    /// A solver for one rank of a parallel host. Every rank makes the same calls, with the same
    /// options, walls, cell and step, and with its own atoms.
    ///
    /// # Errors
    /// As [`Self::new`], and if [`Options::real_space`] is set.
    pub fn with_reduction(options: Options, reduction: Box<dyn Reduction>) -> Result<Self, Error> {
        Self::build(options, Overrides::default(), Some(reduction))
    }

    pub(crate) fn build(
        options: Options,
        overrides: Overrides,
        reduction: Option<Box<dyn Reduction>>,
    ) -> Result<Self, Error> {
        options.validate()?;
        require!(
            !options.real_space || reduction.is_none(),
            "the library's real-space sum needs all atoms in one process; drop the reduction and \
             use threads, or sum erfc(alpha r) / r in the host"
        );
        let machine = Machine {
            workers: Workers::new(options.threads)?,
            level: overrides.simd.unwrap_or_else(Level::new),
        };
        Ok(Self {
            settings: Settings {
                options,
                overrides,
                machine,
            },
            ranks: Ranks(reduction),
            walls: Walls::default(),
            real_space: RealSpace::default(),
            block_totals: Vec::new(),
            state: None,
            report: Report::default(),
        })
    }

    /// Chooses alpha, unless it was given, and every other parameter from this configuration.
    /// A host with its own real-space sum then takes alpha from [`Self::report`]; it changes only
    /// in this call. The first [`Self::compute`] prepares if need be.
    ///
    /// # Errors
    /// As [`Self::compute`].
    pub fn prepare(&mut self, system: &System) -> Result<(), Error> {
        let _awake = self.settings.machine.workers.begin_step(false);
        self.take_stock(system, &Outputs::default(), true)?;
        self.settle(system, false)
    }

    /// Fills the outputs that are asked for. Without [`Options::real_space`] they hold all but the
    /// sum of `erfc(alpha r) / r` over pairs.
    ///
    /// A step makes two reductions. It makes more only when it has to set up again: when the
    /// charges have jumped in z or condensed, or their density or number has changed severalfold.
    /// Call [`Self::prepare`] after replacing the configuration by an unrelated one.
    ///
    /// # Errors
    /// If the input is malformed, has a net charge, or is past a limit, or if the accuracy cannot
    /// be kept. The outputs are then untouched.
    pub fn compute(&mut self, system: &System, outputs: &mut Outputs) -> Result<(), Error> {
        let short = |summation: &Summation| summation.engine.plan.cost.time < SHORT_STEP;
        let alone = !self.settings.options.real_space && self.summation().is_some_and(short);
        let _awake = self.settings.machine.workers.begin_step(alone);
        self.take_stock(system, outputs, false)?;
        self.settle(system, outputs.potentials.is_some())?;
        self.evaluate(system, outputs)
    }

    /// The parameters and error estimates of the latest call.
    pub fn report(&self) -> Report {
        self.report
    }

    /// One line on how the long-range sum is evaluated, for logs. Its wording may change.
    pub fn describe(&self) -> String {
        let Some(Summation { engine, .. }) = self.summation() else {
            return "no charges seen yet".into();
        };
        let (plan, machine) = (&engine.plan, &self.settings.machine);
        let method = match plan.scheme.method {
            Method::Direct { .. } => "direct projection".into(),
            Method::Fft(grid) => format!(
                "FFT projection on {} x {} points",
                grid.points[0], grid.points[1]
            ),
            #[cfg(feature = "testing")]
            Method::Particles => return "recursion over sorted particles".into(),
        };
        let level = format!("{:?}", machine.level);
        format!(
            "{method}, splines of order {}, {} precision, {}, {} thread(s)",
            plan.scheme.window.spline.order,
            if plan.scheme.single {
                "single"
            } else {
                "double"
            },
            level.split('(').next().unwrap_or_default().to_uppercase(),
            machine.workers.threads()
        )
    }

    /// Changes [`Options::max_noise`] from the next step on. It is cheap enough for every step.
    ///
    /// # Errors
    /// If the value is negative or not finite.
    pub fn set_max_noise(&mut self, max_noise: f64) -> Result<(), Error> {
        validate_max_noise(max_noise)?;
        self.settings.options.max_noise = max_noise;
        Ok(())
    }

    /// Adds wall number `index`, or moves and recharges it and keeps its pattern.
    ///
    /// # Errors
    /// If `index` is above the number of walls, or a value is not finite.
    pub fn set_wall(&mut self, index: usize, wall: Wall) -> Result<(), Error> {
        self.walls.set(index, wall)
    }

    /// Adds a cosine to a wall's charge density.
    ///
    /// # Errors
    /// If there is no such wall, or a value is not finite.
    pub fn add_wall_wave(&mut self, index: usize, wave: Wave) -> Result<(), Error> {
        self.walls.add_wave(index, wave)
    }

    /// Adds a tabulated density, with its mean, to a wall.
    ///
    /// # Errors
    /// If there is no such wall.
    pub fn add_wall_map(&mut self, index: usize, map: &Map) -> Result<(), Error> {
        self.walls.add_map(index, map)
    }

    /// Removes all walls.
    pub fn clear_walls(&mut self) {
        self.walls.clear();
    }

    fn summation(&self) -> Option<&Summation> {
        self.state.as_ref()?.summation.as_ref()
    }

    /// The latest batch, unless every mode was summed.
    #[cfg(feature = "testing")]
    pub(crate) fn batch(&self) -> Option<&crate::sampling::Runs> {
        let summation = self.summation()?;
        summation
            .engine
            .plan
            .scheme
            .batch
            .and(summation.batches.as_ref())
            .map(|batches| &batches.runs)
    }
}

impl std::fmt::Debug for Solver {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        let mut fields = formatter.debug_struct("Solver");
        fields
            .field("options", &self.settings.options)
            .field("report", &self.report)
            .finish_non_exhaustive()
    }
}
