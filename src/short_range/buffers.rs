//! Per-atom buffers of the engine's own.

use super::Wanted;
use crate::api::error::Result;
use crate::api::outputs::AtomOutputs;
use crate::runtime::memory::reset;

/// Each is empty unless wanted.
#[derive(Default)]
pub(super) struct Buffers {
    pub forces: Vec<[f64; 3]>,
    pub potentials: Vec<f64>,
    pub virials: Vec<[f64; 6]>,
}

impl Buffers {
    /// Cleared buffers for the forces, and for what else is wanted.
    pub fn zeros(&mut self, wanted: Wanted, count: usize) -> Result<AtomOutputs<'_>> {
        fn lend<T: Default>(
            buffer: &mut Vec<T>,
            count: usize,
            wanted: bool,
        ) -> Result<Option<&mut [T]>> {
            reset(buffer, if wanted { count } else { 0 })?;
            Ok(wanted.then_some(buffer))
        }
        Ok(AtomOutputs {
            forces: lend(&mut self.forces, count, true)?,
            potentials: lend(&mut self.potentials, count, wanted.potentials)?,
            energies: None,
            virials: lend(&mut self.virials, count, wanted.virials)?,
        })
    }
}

pub(super) fn reborrow<'a>(outputs: &'a mut AtomOutputs) -> AtomOutputs<'a> {
    AtomOutputs {
        forces: outputs.forces.as_deref_mut(),
        potentials: outputs.potentials.as_deref_mut(),
        energies: outputs.energies.as_deref_mut(),
        virials: outputs.virials.as_deref_mut(),
    }
}
