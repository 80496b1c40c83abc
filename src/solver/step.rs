//! One step, from the survey to the results.

use super::Solver;
use super::results::{Terms, wall_totals};
use super::scene::Scene;
use super::setup::Setup;
use super::state::State;
use super::summation::{NOISE_INTERVAL, Summation};
use crate::api::error::{Error, Result, require};
use crate::api::limits::MAX_ATOMS;
use crate::api::outputs::{Outputs, Totals};
use crate::api::report::Report;
use crate::api::system::System;
use crate::short_range::{Parameters, Wanted};
use crate::survey::step::Step;
use crate::survey::{self, Census, Notes};
use crate::walls::Balance;

fn validate(system: &System, outputs: &Outputs) -> Result<()> {
    system.cell.validate()?;
    let atoms = system.positions.len();
    let lengths = [
        ("charges", Some(system.charges.len())),
        ("forces", outputs.forces.as_deref().map(<[_]>::len)),
        ("potentials", outputs.potentials.as_deref().map(<[_]>::len)),
        ("energies", outputs.energies.as_deref().map(<[_]>::len)),
        ("virials", outputs.virials.as_deref().map(<[_]>::len)),
    ];
    for (name, length) in lengths {
        let length = length.unwrap_or(atoms);
        require!(
            length == atoms,
            "there are {atoms} positions but {length} {name}; give one for each atom"
        );
    }
    if atoms > MAX_ATOMS {
        return Err(Error::Limit(format!(
            "{atoms} atoms on one rank are over the limit of {MAX_ATOMS}; use more ranks"
        )));
    }
    Ok(())
}

/// The net charge, or 0 if it is under 1e-4 of all charge and under a tenth of a typical one.
fn net_charge(census: &Census, balance: Balance) -> f64 {
    let magnitude = (census.atoms * census.squares).sqrt() + balance.magnitude;
    let typical = (census.fourth_powers / census.squares).sqrt();
    // Without charged atoms `typical` is NaN, which `min` passes over.
    if balance.net.abs() <= (1e-4 * magnitude).min(0.1 * typical) {
        0.0
    } else {
        balance.net
    }
}

impl Solver {
    /// Joins the first collective of a call with an error, so that every rank fails.
    pub(crate) fn refuse(&mut self, error: Error) -> Error {
        let outcome = match &mut self.state {
            Some(state) => state.survey.take(
                &self.settings.machine,
                &mut self.ranks,
                Err(error.clone()),
                false,
                Notes::default(),
            ),
            None => survey::extent(&mut self.ranks, Err(error.clone()), false).map(drop),
        };
        outcome.err().unwrap_or(error)
    }

    /// Surveys the charges, and sets up where that is asked for or needed.
    pub(super) fn take_stock(
        &mut self,
        system: &System,
        outputs: &Outputs,
        afresh: bool,
    ) -> Result<()> {
        validate(system, outputs).map_err(|error| self.refuse(error))?;
        let system = System {
            cell: system.cell.reduced(),
            ..*system
        };
        let (settings, uncharged) = (&self.settings, outputs.potentials.is_some());
        let notes = Notes {
            wants_energy: outputs.energy.is_some().into(),
            wants_virial: outputs.virial.is_some().into(),
            ..Notes::default()
        };
        let mut alpha = settings.options.alpha;
        if let Some(state) = &mut self.state {
            state.resurvey(settings, &mut self.ranks, &system, uncharged, notes)?;
            if !afresh && state.holds(&state.scene(settings, &system, uncharged)) {
                return Ok(());
            }
            // The host's real-space sum has this alpha.
            if !afresh && !settings.options.real_space {
                alpha = Some(state.splitting.alpha);
            }
            state.summation = None;
        }
        let setup = Setup {
            settings,
            ranks: &mut self.ranks,
            system,
            uncharged,
            notes,
        };
        self.state = Some(State::new(setup, alpha)?);
        Ok(())
    }

    /// Settles the walls, chooses the modes, fills the report and holds it against the options.
    pub(super) fn settle(&mut self, system: &System, uncharged: bool) -> Result<()> {
        let Some(state) = &mut self.state else {
            return Ok(());
        };
        state.check_progress()?;
        let (options, census, splitting) =
            (&self.settings.options, state.survey.census, state.splitting);
        let reduced = System {
            cell: system.cell.reduced(),
            ..*system
        };
        let scene = Scene {
            settings: &self.settings,
            survey: &state.survey,
            system: reduced,
            splitting,
            uncharged,
        };
        let charged = census.squares > 0.0;
        let field_tolerance = if charged {
            0.05 * options.accuracy / (options.prefactor * scene.charge_unit())
        } else {
            0.0
        };
        let balance = self
            .walls
            .resolve(&system.cell, census.charge, field_tolerance)?;
        let mut report = Report {
            alpha: splitting.alpha,
            net_charge: net_charge(&census, balance),
            reduced_bytes: size_of::<f64>() * state.survey.reduced_values(),
            ..Report::default()
        };
        if options.real_space || options.cutoff.is_some() {
            report.cutoff = splitting.cutoff;
            report.real_space_error = options.prefactor * state.cutoff_error;
        }
        if let Some(summation) = state.summation.as_mut().filter(|_| charged) {
            summation.advance(&scene, &mut self.ranks, state.measured_noise.take())?;
            summation.fill(&scene, &mut report);
        }
        self.report = report;
        self.check_report()
    }

    fn check_report(&self) -> Result<()> {
        let (options, report) = (&self.settings.options, &self.report);
        if report.net_charge != 0.0 && !options.allow_net_charge {
            return Err(Error::NetCharge(format!(
                "atoms and walls have the net charge {:e}; balance it, add a neutralizing wall, or allow a net charge",
                report.net_charge
            )));
        }
        let fixed = self.settings.overrides.fixes_the_error();
        if report.error > options.accuracy && !options.allow_short_cutoff && !fixed {
            return Err(Error::Accuracy(format!(
                "with alpha {:e} and the cutoff {:e}, the RMS force error is about {:.1e}, over the \
                 accuracy {:e}; use a longer cutoff, prepare again to have alpha chosen for these \
                 charges, or allow a short cutoff",
                report.alpha, report.cutoff, report.error, options.accuracy
            )));
        }
        Ok(())
    }

    /// Evaluates a settled step. The caller's buffers are written after all that can fail.
    pub(super) fn evaluate(&mut self, system: &System, outputs: &mut Outputs) -> Result<()> {
        let Some(state) = &mut self.state else {
            return Ok(());
        };
        let (settings, census) = (&self.settings, state.survey.census);
        let (options, machine) = (&settings.options, &settings.machine);
        let reduced = System {
            cell: system.cell.reduced(),
            ..*system
        };
        let uncharged = outputs.potentials.is_some();
        let scene = Scene {
            settings,
            survey: &state.survey,
            system: reduced,
            splitting: state.splitting,
            uncharged,
        };
        let step = Step {
            virial: census.notes.wants_virial > 0.0,
            atom_virials: outputs.virials.is_some(),
            ..scene.step()
        };
        let wants_totals = step.virial || census.notes.wants_energy > 0.0;
        let mut summation = state.summation.as_mut().filter(|_| census.squares > 0.0);
        let real_space = options.real_space && summation.is_some();

        let mut totals = Totals::default();
        if let Some(summation) = &mut summation {
            if wants_totals && !self.walls.is_empty() {
                totals = wall_totals(machine, &self.walls, system, &mut self.block_totals)?;
            }
            if real_space {
                let relative_tolerance = 0.01 * options.accuracy / scene.force_scale();
                let parameters = Parameters {
                    alpha: step.alpha,
                    cutoff: self.report.cutoff,
                    relative_tolerance,
                };
                let wanted = Wanted {
                    potentials: uncharged || outputs.energies.is_some(),
                    virials: step.atom_virials,
                    totals: wants_totals,
                };
                totals += self.real_space.compute(
                    &machine.workers,
                    machine.level,
                    system,
                    parameters,
                    wanted,
                )?;
            }
            totals = summation.solve(&scene, &step, &mut self.ranks, totals * options.prefactor)?;
            summation.fill(&scene, &mut self.report);
        }

        let wants_mutual = wants_totals || outputs.energies.is_some() || step.atom_virials;
        let terms = Terms {
            step,
            system,
            long_range: summation
                .as_ref()
                .map(|summation| &*summation.engine.stages),
            real_space: real_space.then_some(&self.real_space),
            walls: &self.walls,
            mutual: if wants_mutual {
                self.walls.mutual() * options.prefactor
            } else {
                Totals::default()
            },
            accumulate: options.accumulate,
        };
        totals += terms.constant_totals();
        terms.write(outputs.per_atom());
        outputs.set_totals(totals);
        if let Some(Summation {
            engine, batches, ..
        }) = summation
        {
            if let Some(virials) = &mut outputs.virials {
                engine.stages.add_virials(&step, virials);
            }
            let due =
                engine.plan.scheme.batch.is_some() && system.step.is_multiple_of(NOISE_INTERVAL);
            state.local_noise = batches
                .as_ref()
                .filter(|_| due)
                .map(|batches| engine.stages.measure_noise(&step, &batches.runs));
        }
        Ok(())
    }
}
