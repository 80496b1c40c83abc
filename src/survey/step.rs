//! The inputs of one step, wrapped once and passed down to every stage.

use super::Survey;
use crate::api::cell::Cell;
use crate::api::options::Options;
use crate::api::overrides::Overrides;
use crate::api::system::System;
use crate::runtime::workers::Machine;

/// A surveyed configuration, with its splitting and what is wanted of it.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a> {
    pub machine: &'a Machine,
    pub options: &'a Options,
    pub overrides: &'a Overrides,
    pub survey: &'a Survey,
    /// This rank's atoms, with the cell reduced.
    pub system: System<'a>,
    /// The cell in the caller's own basis, to which wall patterns refer.
    pub given_cell: Cell,
    pub alpha: f64,
    /// Where the host gave only alpha, the cutoff that would keep the accuracy.
    pub cutoff: f64,
    /// How much more crowded the probes found the atoms than the histogram says.
    pub clumping: f64,
    pub prefactor: f64,
    /// The RMS charge. Measuring charges in it keeps single precision in range.
    pub charge_unit: f64,
    /// Whether uncharged atoms are visited. They are only needed for their potentials.
    pub uncharged: bool,
    /// Whether any rank wants the total energy.
    pub energy: bool,
    /// Whether any rank wants the total virial.
    pub virial: bool,
    /// Whether any rank wants per-atom virials.
    pub atom_virials: bool,
}

impl Step<'_> {
    /// The same step for the atoms of block `index`, when they are cut into blocks of `length`.
    pub fn block(&self, index: usize, length: usize) -> Self {
        Self {
            system: self.system.block(index, length),
            ..*self
        }
    }

    #[inline(always)]
    pub fn visits(&self, charge: f64) -> bool {
        charge != 0.0 || self.uncharged
    }

    /// Whether any atom on any rank is charged.
    pub fn is_charged(&self) -> bool {
        self.survey.census.squares > 0.0
    }

    /// The long-range stages work with alpha, the charge unit and the prefactor all 1. This is the
    /// potential that their 1 stands for.
    pub fn potential_unit(&self) -> f64 {
        self.prefactor * self.charge_unit * self.alpha
    }

    /// The force that their 1 stands for.
    pub fn force_unit(&self) -> f64 {
        self.potential_unit() * self.charge_unit * self.alpha
    }
}

#[cfg(feature = "testing")]
impl<'a> Step<'a> {
    /// A step that wants forces alone, with alpha, the charge unit and the prefactor all 1.
    pub fn plain(machine: &'a Machine, survey: &'a Survey, system: System<'a>) -> Self {
        static SETTINGS: std::sync::LazyLock<(Options, Overrides)> =
            std::sync::LazyLock::new(|| (Options::new(1e-4), Overrides::default()));
        Self {
            machine,
            options: &SETTINGS.0,
            overrides: &SETTINGS.1,
            survey,
            system,
            given_cell: system.cell,
            alpha: 1.0,
            cutoff: 3.0,
            clumping: 1.0,
            prefactor: 1.0,
            charge_unit: 1.0,
            uncharged: false,
            energy: false,
            virial: false,
            atom_virials: false,
        }
    }
}
