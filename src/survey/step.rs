//! The inputs of one step, wrapped once and passed down to every stage.

use super::Survey;
use crate::api::system::System;
use crate::runtime::workers::Machine;

/// A surveyed configuration, with what is wanted of it.
#[derive(Clone, Copy)]
pub(crate) struct Step<'a> {
    pub machine: &'a Machine,
    pub survey: &'a Survey,
    /// This rank's atoms, with the cell reduced.
    pub system: System<'a>,
    pub alpha: f64,
    pub prefactor: f64,
    /// The unit that charges are measured in, which keeps single precision in range.
    pub charge_unit: f64,
    /// Whether uncharged atoms are visited. They are only needed for their potentials.
    pub uncharged: bool,
    /// Whether any rank wants the total virial.
    pub virial: bool,
    /// Whether this rank wants per-atom virials.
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

    /// The long-range stages work with alpha, the charge unit and the prefactor all 1. This is the
    /// potential that their 1 stands for.
    pub fn potential_unit(&self) -> f64 {
        self.prefactor * self.charge_unit * self.alpha
    }
}

#[cfg(feature = "testing")]
impl<'a> Step<'a> {
    /// A step that wants forces alone, with alpha, the charge unit and the prefactor all 1.
    pub fn plain(machine: &'a Machine, survey: &'a Survey, system: System<'a>) -> Self {
        Self {
            machine,
            survey,
            system,
            alpha: 1.0,
            prefactor: 1.0,
            charge_unit: 1.0,
            uncharged: false,
            virial: false,
            atom_virials: false,
        }
    }
}
