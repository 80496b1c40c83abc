//! A surveyed configuration, and its translation into the units of planning.

use crate::api::options::Options;
use crate::api::overrides::Overrides;
use crate::api::system::System;
use crate::planning::cost::Load;
use crate::planning::errors::Exposure;
use crate::planning::plan::Request;
use crate::planning::splitting::{Shell, Splitting};
use crate::runtime::workers::Machine;
use crate::sampling::disc::Shape;
use crate::survey::Survey;
use crate::survey::profile::Occupancy;
use crate::survey::step::Step;

/// The half-width in z, times alpha, over which a pair's long-range error extends.
pub(super) const ERROR_REACH: f64 = 0.63;

/// What stays the same for a solver's life, but for the noise limit.
pub(super) struct Settings {
    pub options: Options,
    pub overrides: Overrides,
    pub machine: Machine,
}

#[derive(Clone, Copy)]
pub(super) struct Scene<'a> {
    pub settings: &'a Settings,
    pub survey: &'a Survey,
    /// With its cell reduced.
    pub system: System<'a>,
    pub splitting: Splitting,
    /// Whether uncharged atoms were surveyed.
    pub uncharged: bool,
}

impl<'a> Scene<'a> {
    pub fn shell(&self) -> Shell<'a> {
        Shell {
            survey: self.survey,
            area: self.system.cell.area(),
            clumping: self.splitting.clumping,
        }
    }

    /// The estimated error of the real-space cutoff, at prefactor 1.
    pub fn cutoff_error(&self) -> f64 {
        self.shell()
            .error(self.splitting.alpha, self.splitting.cutoff)
    }

    /// The RMS charge.
    pub fn charge_unit(&self) -> f64 {
        (self.survey.census.squares / self.survey.census.atoms).sqrt()
    }

    pub fn force_unit(&self) -> f64 {
        self.settings.options.prefactor * (self.charge_unit() * self.splitting.alpha).powi(2)
    }

    pub fn exposure(&self) -> Exposure {
        let Splitting {
            alpha, clumping, ..
        } = self.splitting;
        let (census, fourth_power) = (self.survey.census, self.charge_unit().powi(4));
        let crowding = self
            .survey
            .crowding(self.system.cell.area(), ERROR_REACH / alpha);
        Exposure {
            crowding: clumping * crowding / fourth_power / alpha.powi(3),
            own: census.fourth_powers / census.atoms / fourth_power,
        }
    }

    /// The size of the long-range force, to which every long-range error is proportional.
    pub fn force_scale(&self) -> f64 {
        self.force_unit() * self.exposure().force()
    }

    /// A request for the sum of every mode.
    pub fn request(&self) -> Request {
        let (alpha, census, options) = (
            self.splitting.alpha,
            self.survey.census,
            &self.settings.options,
        );
        let Occupancy {
            length,
            stretches,
            span,
        } = self.survey.occupancy();
        let mut overrides = self.settings.overrides;
        overrides.mode_cutoff = overrides.mode_cutoff.map(|cutoff| cutoff / alpha);
        Request {
            tolerance: options.accuracy / self.force_unit(),
            exposure: self.exposure(),
            sheet_force: options.prefactor * self.survey.sheet_force(self.system.cell.area())
                / self.force_unit(),
            shape: Shape::of(&self.system.cell).scaled(alpha),
            load: Load {
                atoms: census.active,
                ranks: census.ranks,
                occupancy: Occupancy {
                    length: length * alpha,
                    stretches,
                    span: span * alpha,
                },
            },
            batch: None,
            overrides,
        }
    }

    /// A step that wants no virial.
    pub fn step(&self) -> Step<'a> {
        Step {
            machine: &self.settings.machine,
            survey: self.survey,
            system: self.system,
            uncharged: self.uncharged,
            charge_unit: self.charge_unit(),
            alpha: self.splitting.alpha,
            prefactor: self.settings.options.prefactor,
            virial: false,
            atom_virials: false,
        }
    }
}
