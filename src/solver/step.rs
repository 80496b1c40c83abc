//! One step, from the survey to the results.

use super::modes::ModeSum;
use super::schedule::{MOST_CALLS_AT_STEP_ZERO, Schedule};
use super::terms::Terms;
use super::{Solver, State, report, setup};
use crate::api::error::{Error, Result, require};
use crate::api::outputs::{Outputs, Wanted};
use crate::api::system::System;
use crate::math::hash::digest_numbers;
use crate::planning::budget::CUTOFF_LIMIT;
use crate::planning::request;
use crate::survey::census::{Census, Notes};
use crate::survey::step::Step;
use crate::survey::{self, probes};

/// Set-up is repeated when a rank's own probes find this many times the estimated error. They miss
/// the charges of other ranks, so they scatter more than those of set-up.
const PROBE_ALARM: f64 = 1.8;

/// When a call sets up.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Renewal {
    Always,
    /// When the charges have outgrown the plan.
    AsNeeded,
    /// Not while there is a plan. It needs one that is held.
    Never,
}

impl Solver {
    /// A whole call. With `outputs` it computes a step, and without them it only prepares.
    pub(super) fn run(&mut self, system: &System, outputs: Option<&mut Outputs>) -> Result<()> {
        let checked = system.validate(outputs.as_deref());
        checked.map_err(|error| self.refuse(error))?;
        let wanted = outputs.as_deref().map(Outputs::wanted).unwrap_or_default();

        // The first collective. Where the charges have outgrown the plan, set-up makes more.
        let renewal = if outputs.is_some() {
            Renewal::AsNeeded
        } else {
            Renewal::Always
        };
        self.survey_or_set_up(system, wanted, renewal)?;
        let Self {
            settings,
            ranks,
            terms,
            state: Some(state),
            ..
        } = self
        else {
            return Ok(());
        };
        let step = &settings.step(&state.survey, system, state.splitting, wanted);

        // Settle the walls and the modes, and hold the estimates against the request.
        check_progress(&state.schedule, terms)?;
        step.survey.mirrors.check_width(step.alpha, step.cutoff)?;
        let balance = terms.sheets.walls.resolve(
            &step.given_cell,
            &step.survey.census,
            step.prefactor,
            report::field_tolerance(step),
        )?;
        if let Some(modes) = terms.modes.as_mut().filter(|_| step.is_charged()) {
            modes.choose_modes(step, ranks, &state.schedule)?;
        }
        self.report = report::compile(step, terms, balance);
        if outputs.is_none() && settings.held.is_some() {
            // Assumed charges need not be neutral.
            self.report.net_charge = 0.0;
        }
        report::check(step, &self.report)?;
        let Some(outputs) = outputs else {
            return Ok(());
        };

        // Everything that can fail, with the collectives of the long-range sum.
        let totals = terms.solve(step, ranks)?;

        // Only now are the caller's buffers written.
        terms.write(step, outputs);
        outputs.set_totals(totals);
        if let Some(modes) = terms.modes.as_mut().filter(|_| step.is_charged()) {
            modes.finish(step, &state.schedule, outputs.virials.as_deref_mut());
            modes.describe(step, &mut self.report);
            report::add_up(step, &mut self.report);
        }
        Ok(())
    }

    /// Joins the first collective of a call with an error, so that every rank fails.
    pub(crate) fn refuse(&mut self, error: Error) -> Error {
        let (ranks, notes) = (&mut self.ranks, &Notes::default());
        let outcome = match &mut self.state {
            Some(state) => {
                state
                    .survey
                    .take(&self.settings.machine, ranks, Err(error.clone()), notes)
            }
            None => Census::roll_call(ranks, Err(error.clone()), notes).map(drop),
        };
        outcome.err().unwrap_or(error)
    }

    /// Surveys the charges, and sets up where that is asked for or needed.
    pub(super) fn survey_or_set_up(
        &mut self,
        system: &System,
        wanted: Wanted,
        renewal: Renewal,
    ) -> Result<()> {
        let (afresh, held) = (renewal == Renewal::Always, self.settings.held.is_some());
        // A held plan keeps its nodes, whichever atoms a call visits.
        let wanted = Wanted {
            potentials: wanted.potentials || held,
            ..wanted
        };
        let mirrors = self.terms.sheets.walls.mirrors();
        let mirrors = mirrors.map_err(|error| self.refuse(error))?;
        let reach = mirrors.any().then_some(system.ghost_reach);
        let place = system
            .cell
            .vectors
            .as_flattened()
            .iter()
            .copied()
            .chain(reach);
        let (seed, options) = self.settings.options.shared();
        let notes = Notes {
            wanted,
            mirrors,
            fingerprints: [
                digest_numbers(system.step, place),
                digest_numbers(seed, options),
                self.terms.sheets.walls.fingerprint(),
            ],
            ..Notes::default()
        };
        let holds = self.survey_again(system, notes)?;
        if (holds && !afresh) || (renewal == Renewal::Never && self.terms.modes.is_some()) {
            return Ok(());
        }
        let options = &self.settings.options;
        let mut given = (options.alpha, options.cutoff);
        // The host's real-space sum has this splitting.
        if let Some(state) = self
            .state
            .as_ref()
            .filter(|_| !afresh && (held || !options.real_space))
        {
            let known = options.cutoff.is_some() || options.uses_pair_engine();
            given = (
                Some(state.splitting.alpha),
                known.then_some(state.splitting.cutoff),
            );
        }
        self.terms.modes = None;
        let (splitting, survey) =
            setup::split(&self.settings, &mut self.ranks, system, &notes, given)?;
        let step = self.settings.step(&survey, system, splitting, wanted);
        notes.mirrors.check_width(step.alpha, step.cutoff)?;
        if step.is_charged() {
            self.terms.modes = Some(ModeSum::new(&step, &mut self.ranks, held)?);
        }
        let schedule = Schedule::start(system.step);
        self.state = Some(State {
            splitting,
            survey,
            schedule,
        });
        Ok(())
    }

    /// Takes a step's survey, with the measurements that ride along, and says whether the latest
    /// set-up still holds.
    fn survey_again(&mut self, system: &System, mut notes: Notes) -> Result<bool> {
        let Self {
            settings,
            ranks,
            terms,
            state: Some(state),
            ..
        } = self
        else {
            return Ok(false);
        };
        let schedule = state.schedule.next(system.step);
        if schedule.probes_due {
            let reduced = System {
                cell: system.cell.reduced(),
                ..*system
            };
            notes.probed = probes::local_squared_error(
                &reduced,
                &notes.mirrors,
                state.splitting.alpha,
                state.splitting.cutoff,
            );
        }
        notes.noise = terms
            .modes
            .as_ref()
            .and_then(|modes| modes.local_noise)
            .unwrap_or(0.0);
        state
            .survey
            .take(&settings.machine, ranks, Ok(system), &notes)?;
        // Uncharged atoms far from the charges need more bins and nodes, but no new plan. Nor does
        // anything that leaves the histogram of a held plan.
        let census = &state.survey.census;
        if census.strayed || (census.escaped && settings.held.is_some()) {
            state
                .survey
                .cover(survey::extent(ranks, system, &notes)?.0)?;
            state
                .survey
                .take(&settings.machine, ranks, Ok(system), &notes)?;
        }
        state.schedule = schedule;
        let step = settings.step(&state.survey, system, state.splitting, notes.wanted);
        Ok((settings.held.is_some() || splitting_holds(&step))
            && (!step.is_charged() || terms.modes.as_ref().is_some_and(|modes| modes.suits(&step))))
    }
}

/// Whether the histogram is complete, and the error of the cutoff still as set-up took it to be.
fn splitting_holds(step: &Step) -> bool {
    let (options, census) = (step.options, &step.survey.census);
    let error = || request::cutoff_error(step);
    let free = options.real_space && (options.alpha.is_none() || options.cutoff.is_none());
    let outgrown = free && error() > CUTOFF_LIMIT * request::accuracy(step);
    let condensed = census.probed > 0.0
        && census.probed > census.charged * (PROBE_ALARM * error() / step.prefactor).powi(2);
    !census.escaped && !outgrown && !condensed
}

/// Refuses to reuse the batch of step 0 for long: a host that forgets to pass the step number would
/// get a steady bias in place of noise.
fn check_progress(schedule: &Schedule, terms: &Terms) -> Result<()> {
    require!(
        schedule.calls_at_step_zero < MOST_CALLS_AT_STEP_ZERO
            || terms.modes.as_ref().and_then(ModeSum::sample).is_none(),
        "the step number has been 0 for {MOST_CALLS_AT_STEP_ZERO} calls, so one random batch \
         biases them all; pass the current step with the system, or sum every mode"
    );
    Ok(())
}
