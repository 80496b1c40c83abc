//! The public solver, which drives the stages.

pub(crate) mod electrodes;
mod modes;
mod report;
mod schedule;
mod setup;
mod step;
mod terms;

use crate::api::error::{Error, require};
use crate::api::exchange::Exchange;
use crate::api::options::{Batch, Options, validate_max_noise};
use crate::api::outputs::{Outputs, Wanted};
use crate::api::overrides::Overrides;
use crate::api::reduction::Reduction;
use crate::api::report::Report;
use crate::api::system::System;
use crate::planning::splitting::Splitting;
use crate::runtime::ranks::Ranks;
use crate::runtime::simd::best_level;
use crate::runtime::workers::{Machine, Workers};
use crate::survey::Survey;
use crate::survey::step::Step;
use crate::walls::{Map, Wall, Wave};
use modes::ModeSum;
use schedule::Schedule;
use terms::Terms;

/// Nanoseconds under which threads slow a step down.
const SHORT_STEP: f64 = 1e5;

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
    terms: Terms,
    electrodes: electrodes::Scratch,
    /// Nothing until the first set-up.
    state: Option<State>,
    report: Report,
}

/// What stays the same for a solver's life, but for the noise limit.
struct Settings {
    options: Options,
    overrides: Overrides,
    machine: Machine,
    /// Whether the plan is held: made for assumed charges, never sampled and never made coarser.
    /// `options.batch` is then [`Batch::All`], and this keeps the caller's choice.
    held: Option<Batch>,
}

/// What carries over from one call to the next.
struct State {
    splitting: Splitting,
    survey: Survey,
    schedule: Schedule,
}

impl Settings {
    /// Wraps the inputs of a step.
    fn step<'a>(
        &'a self,
        survey: &'a Survey,
        system: &System<'a>,
        splitting: Splitting,
        wanted: Wanted,
    ) -> Step<'a> {
        Step {
            machine: &self.machine,
            options: &self.options,
            overrides: &self.overrides,
            survey,
            system: System {
                cell: system.cell.reduced(),
                ..*system
            },
            given_cell: system.cell,
            alpha: splitting.alpha,
            cutoff: splitting.cutoff,
            clumping: splitting.clumping,
            prefactor: self.options.prefactor,
            charge_unit: survey.census.typical_charge(),
            uncharged: wanted.potentials,
            energy: survey.census.wanted.energy,
            virial: survey.census.wanted.virial,
            atom_virials: survey.census.wanted.virials,
        }
    }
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
            level: overrides.simd.unwrap_or_else(best_level),
        };
        Ok(Self {
            settings: Settings {
                options,
                overrides,
                machine,
                held: None,
            },
            ranks: Ranks::new(reduction),
            terms: Terms::default(),
            electrodes: Default::default(),
            state: None,
            report: Report::default(),
        })
    }

    /// Lends an exchange among the ranks of the reduction, of which this is number `rank` of
    /// `ranks`. They then share the long-range solve instead of each repeating it. Every rank calls
    /// this or none does, once, before the first [`Self::prepare`] or [`Self::compute`].
    ///
    /// # Errors
    /// If `rank` is not under `ranks`, several ranks have no reduction, or there is an exchange
    /// already.
    pub fn set_exchange(
        &mut self,
        exchange: Box<dyn Exchange>,
        rank: usize,
        ranks: usize,
    ) -> Result<(), Error> {
        require!(
            self.state.is_none(),
            "the solver has already planned without an exchange; lend it before the first step"
        );
        self.ranks.lend(exchange, rank, ranks)
    }

    /// Chooses alpha, unless it was given, and every other parameter from this configuration.
    /// A host with its own real-space sum then takes alpha and the cutoff from
    /// [`Self::report`]; they change only in this call. The first [`Self::compute`] prepares if
    /// need be.
    ///
    /// # Errors
    /// As [`Self::compute`].
    pub fn prepare(&mut self, system: &System) -> Result<(), Error> {
        let _loan = self.settings.machine.workers.begin_step(false);
        if let Some(batch) = self.settings.held.take() {
            (self.settings.options.batch, self.terms.modes) = (batch, None);
        }
        self.run(system, None)
    }

    /// Prepares for assumed charges, and holds that plan until the next [`Self::prepare`].
    fn prepare_held(&mut self, assumed: &System) -> Result<(), Error> {
        let _loan = self.settings.machine.workers.begin_step(false);
        let batch = std::mem::replace(&mut self.settings.options.batch, Batch::All);
        self.settings.held.get_or_insert(batch);
        self.terms.modes = None;
        self.run(assumed, None)
    }

    /// Fills the outputs that are asked for. Without [`Options::real_space`] they hold all but the
    /// sum of `erfc(alpha r) / r` over pairs.
    ///
    /// It sets up again by itself when the charges have outgrown the plan; `docs/method.md` says
    /// when. Call [`Self::prepare`] after replacing the configuration by an unrelated one.
    ///
    /// # Errors
    /// If the input is malformed, has a net charge, or is past a limit, or if the accuracy cannot
    /// be kept. The outputs are then untouched.
    pub fn compute(&mut self, system: &System, outputs: &mut Outputs) -> Result<(), Error> {
        let short = |modes: &ModeSum| modes.evaluator.plan.cost.time < SHORT_STEP;
        let alone =
            !self.settings.options.real_space && self.terms.modes.as_ref().is_some_and(short);
        let _loan = self.settings.machine.workers.begin_step(alone);
        self.run(system, Some(outputs))
    }

    /// The parameters and error estimates of the latest call.
    pub fn report(&self) -> Report {
        self.report
    }

    /// One line on how the long-range sum is evaluated, for logs. Its wording may change.
    pub fn describe(&self) -> String {
        let Some(ModeSum { evaluator, .. }) = &self.terms.modes else {
            return "no charges seen yet".into();
        };
        let (plan, machine) = (&evaluator.plan, &self.settings.machine);
        let level = format!("{:?}", machine.level);
        format!(
            "{}, {}, {} thread(s)",
            plan.scheme,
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
    /// If `index` is above the number of walls, a value is not finite, a permittivity is not
    /// positive, or a metal is given a charge.
    pub fn set_wall(&mut self, index: usize, wall: Wall) -> Result<(), Error> {
        self.terms.sheets.walls.set(index, wall)
    }

    /// Adds a cosine to a wall's charge density.
    ///
    /// # Errors
    /// If there is no such wall, or a value is not finite.
    pub fn add_wall_wave(&mut self, index: usize, wave: Wave) -> Result<(), Error> {
        self.terms.sheets.walls.add_wave(index, wave)
    }

    /// Adds a tabulated density, with its mean, to a wall.
    ///
    /// # Errors
    /// If there is no such wall.
    pub fn add_wall_map(&mut self, index: usize, map: &Map) -> Result<(), Error> {
        self.terms.sheets.walls.add_map(index, map)
    }

    /// A wall's whole charge at the latest step: what a metal or a neutralizing wall has taken, or
    /// the free charge of any other with the mean of its pattern.
    ///
    /// # Errors
    /// If no step has had such a wall.
    pub fn wall_charge(&self, index: usize) -> Result<f64, Error> {
        self.terms.sheets.walls.charge(index)
    }

    /// Removes all walls.
    pub fn clear_walls(&mut self) {
        self.terms.sheets.walls.clear();
    }

    /// The latest batch, unless every mode was summed.
    #[cfg(feature = "testing")]
    pub(crate) fn batch(&self) -> Option<&crate::sampling::Runs> {
        self.terms.modes.as_ref()?.runs()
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
