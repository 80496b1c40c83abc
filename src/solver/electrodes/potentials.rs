//! The potential of one set of charges at the electrodes, under the held plan.

use super::{Electrodes, Source};
use crate::api::error::{Result, require};
use crate::api::outputs::{Outputs, Wanted};
use crate::api::system::System;
use crate::math::hash::digest_numbers;
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::solver::modes::partition::Partition;
use crate::solver::step::Renewal;
use crate::solver::terms::Terms;
use crate::solver::{Solver, report};
use crate::survey::step::Step;
use std::mem::take;

/// The work space of the calls for electrodes.
#[derive(Default)]
pub(crate) struct Scratch {
    /// The charges that plans are made for.
    assumed: Vec<f64>,
    /// The charges of the source, and zeros.
    sources: Vec<f64>,
    potentials: Vec<f64>,
}

/// A small charge becomes plus or minus the least one, at odds that keep its mean. The plan then
/// sees the true charge of each layer, and the draw depends on no rank's share of the atoms.
fn assumed_charge(position: [f64; 3], charge: f64, least: f64) -> f64 {
    if charge.abs() < least {
        let draw = digest_numbers(0, position) as i64 as f64 / i64::MAX as f64;
        least.copysign(charge - draw * least)
    } else {
        charge
    }
}

impl Solver {
    /// Checks a collective call, and runs it on the system with the charges to plan for. `checked`
    /// is what the caller has found wrong on this rank.
    pub(super) fn with_assumed_charges(
        &mut self,
        system: &System,
        electrodes: &Electrodes,
        checked: Result<()>,
        call: impl FnOnce(&mut Self, &System) -> Result<()>,
    ) -> Result<()> {
        let checked = checked.and_then(|()| self.accept(system, electrodes));
        checked.map_err(|error| self.refuse(error))?;
        let mut charges = take(&mut self.electrodes.assumed);
        charges.copy_from_slice(system.charges);
        let atoms = charges
            .iter_mut()
            .zip(system.positions)
            .zip(electrodes.marks);
        for ((charge, &position), _) in atoms.filter(|(_, marked)| **marked) {
            *charge = assumed_charge(position, *charge, electrodes.least_charge);
        }
        let assumed = System {
            charges: &charges,
            ..*system
        };
        let outcome = call(self, &assumed);
        self.electrodes.assumed = charges;
        outcome
    }

    /// Checks the input, and sizes the buffers.
    fn accept(&mut self, system: &System, electrodes: &Electrodes) -> Result<()> {
        electrodes.validate(system)?;
        require!(
            !self.terms.sheets.walls.any_responds(),
            "the charge of a neutral, dielectric or metal wall would depend on the electrodes' \
             unknown charges; use plain walls with fixed densities"
        );
        let Scratch {
            assumed,
            sources,
            potentials,
        } = &mut self.electrodes;
        [assumed, sources, potentials]
            .into_iter()
            .try_for_each(|buffer| memory::resize(buffer, system.charges.len()))
    }

    /// The survey and the plan follow the assumed charges, and the sum takes the source's.
    pub(super) fn write_potentials(
        &mut self,
        [system, assumed]: [&System; 2],
        marks: &[bool],
        source: Source,
        potentials: &mut [f64],
    ) -> Result<()> {
        let _loan = self.settings.machine.workers.begin_step(false);
        let wanted = Wanted {
            potentials: true,
            ..Wanted::default()
        };
        let renewal = match source {
            Source::Others => Renewal::AsNeeded,
            Source::Electrodes => Renewal::Never,
        };
        self.survey_or_set_up(assumed, wanted, renewal)?;
        let Self {
            settings,
            ranks,
            terms,
            electrodes: scratch,
            state: Some(state),
            ..
        } = self
        else {
            return Ok(());
        };
        let step = settings.step(&state.survey, assumed, state.splitting, wanted);
        let walls = &mut terms.sheets.walls;
        let balance = walls.resolve(
            &step.given_cell,
            &Default::default(),
            step.prefactor,
            report::field_tolerance(&step),
        )?;
        if let Some(modes) = terms.modes.as_mut().filter(|_| step.is_charged()) {
            modes.choose_modes(&step, ranks, &state.schedule)?;
        }
        if source == Source::Others {
            self.report = report::compile(&step, terms, balance);
            self.report.net_charge = 0.0;
            report::check(&step, &self.report)?;
        }

        scratch.evaluate(terms, ranks, &step, system, marks, source)?;

        let results = potentials.iter_mut().zip(&scratch.potentials).zip(marks);
        for ((potential, &found), _) in results.filter(|(_, marked)| **marked) {
            *potential = match settings.options.accumulate {
                true => *potential + found,
                false => found,
            };
        }
        Ok(())
    }
}

impl Scratch {
    /// Sums every term with the source's charges alone. Only the marked atoms' potentials are
    /// right.
    fn evaluate(
        &mut self,
        terms: &mut Terms,
        ranks: &mut Ranks,
        step: &Step,
        system: &System,
        marks: &[bool],
        source: Source,
    ) -> Result<()> {
        let of_electrodes = source == Source::Electrodes;
        for ((entry, &charge), &marked) in self.sources.iter_mut().zip(system.charges).zip(marks) {
            *entry = if marked == of_electrodes { charge } else { 0.0 };
        }
        let step = &Step {
            system: System {
                charges: &self.sources,
                ..step.system
            },
            ..*step
        };
        if let Some(modes) = &mut terms.modes {
            let partition = (modes.partition).get_or_insert_with(|| Partition::new(step));
            partition.deal(marks.iter().copied())?;
            partition.source = Some(source);
        }
        let walls = of_electrodes.then(|| take(&mut terms.sheets.walls));
        self.potentials.fill(0.0);
        let mut outputs = Outputs {
            potentials: Some(&mut self.potentials),
            ..Outputs::default()
        };
        let solved = terms.solve(step, ranks);
        let outcome = solved.map(|_| terms.write(step, &mut outputs));

        // Whatever the outcome, the terms are left ready for a whole step.
        if let Some(walls) = walls {
            terms.sheets.walls = walls;
        }
        if let Some(partition) = (terms.modes.as_mut()).and_then(|modes| modes.partition.as_mut()) {
            partition.source = None;
        }
        outcome
    }
}
