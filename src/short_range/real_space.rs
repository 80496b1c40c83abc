//! The real-space sum `1/2 sum' q_i q_j erfc(alpha r) / r` over all periodic images, for a solver
//! whose host has no pair sum. Results have the prefactor 1 until they are handed out.
//!
//! Lists are built on every call, so a result does not depend on the steps before it.

use super::public::{Atoms, Coulomb};
use super::state::{Request, State, Terms};
use super::{Buffers, Parameters, Wanted};
use crate::api::error::Result;
use crate::api::outputs::{AtomOutputs, Totals, add_scaled};
use crate::api::system::System;
use crate::runtime::workers::Workers;
use fearless_simd::Level;

/// The engine and its latest results.
#[derive(Default)]
pub(crate) struct RealSpace {
    state: State,
    results: Buffers,
}

impl RealSpace {
    /// Sums over all pairs and keeps the per-atom results for [`Self::add_to`]. The totals are 0
    /// unless wanted.
    ///
    /// The potential at an uncharged atom that sits on a charge leaves out that charge's 1 / r, as
    /// the charge's own potential does.
    pub fn compute(
        &mut self,
        workers: &Workers,
        level: Level,
        system: &System,
        parameters: Parameters,
        wanted: Wanted,
    ) -> Result<Totals> {
        let Parameters { alpha, cutoff, .. } = parameters;
        let terms = Terms {
            coulomb: Some(Coulomb::new(
                1.0,
                alpha,
                cutoff,
                parameters.relative_tolerance,
            )),
            ..Terms::default()
        };
        let atoms = Atoms::periodic(system.cell, system.positions, system.charges);

        let mut request = Request {
            outputs: self.results.zeros(wanted, system.charges.len())?,
            totals: wanted.totals,
            accumulate: true,
            terms: &terms,
        };
        let [totals, _] =
            (self.state).compute(super::Machine { workers, level }, &atoms, &mut request)?;
        Ok(if wanted.totals {
            totals
        } else {
            Totals::default()
        })
    }

    /// Adds the latest results for a block that starts at `first_atom`. Each atom of a pair gets
    /// half its energy and virial.
    pub fn add_to(
        &self,
        first_atom: usize,
        prefactor: f64,
        block: &System,
        outputs: &mut AtomOutputs,
    ) {
        let results = &self.results;
        for (index, (atom, &charge)) in (first_atom..).zip(block.charges).enumerate() {
            if let Some(forces) = &mut outputs.forces {
                add_scaled(&mut forces[index], prefactor, results.forces[atom]);
            }
            if let Some(potential) = results.potentials.get(atom) {
                outputs.add_potential(index, charge, prefactor * potential);
            }
            if let Some(virials) = &mut outputs.virials {
                add_scaled(&mut virials[index], prefactor, results.virials[atom]);
            }
        }
    }
}
