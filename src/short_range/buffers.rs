//! Per-atom buffers of the engine's own, and ways to share buffers out among tasks.

use crate::api::error::Result;
use crate::api::outputs::AtomOutputs;
use crate::runtime::memory::reset;
use crate::runtime::workers::Divisible;

/// Each is empty unless wanted.
#[derive(Default)]
pub(super) struct Buffers {
    pub forces: Vec<[f64; 3]>,
    pub potentials: Vec<f64>,
    energies: Vec<f64>,
    pub virials: Vec<[f64; 6]>,
}

impl Buffers {
    /// Cleared buffers of the `kinds` that are true, in the order of the fields.
    pub fn zeros(&mut self, kinds: [bool; 4], count: usize) -> Result<AtomOutputs<'_>> {
        fn lend<T: Default>(
            buffer: &mut Vec<T>,
            count: usize,
            wanted: bool,
        ) -> Result<Option<&mut [T]>> {
            reset(buffer, if wanted { count } else { 0 })?;
            Ok(wanted.then_some(buffer))
        }
        Ok(AtomOutputs {
            forces: lend(&mut self.forces, count, kinds[0])?,
            potentials: lend(&mut self.potentials, count, kinds[1])?,
            energies: lend(&mut self.energies, count, kinds[2])?,
            virials: lend(&mut self.virials, count, kinds[3])?,
        })
    }

    /// Cleared buffers of the kinds that `outputs` has.
    pub fn like(&mut self, outputs: &AtomOutputs, count: usize) -> Result<AtomOutputs<'_>> {
        let kinds = [
            outputs.forces.is_some(),
            outputs.potentials.is_some(),
            outputs.energies.is_some(),
            outputs.virials.is_some(),
        ];
        self.zeros(kinds, count)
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

pub(super) fn add_outputs(sums: &mut AtomOutputs, terms: &AtomOutputs) {
    fn add(sums: Option<&mut [f64]>, terms: Option<&[f64]>) {
        for (sum, term) in sums
            .unwrap_or_default()
            .iter_mut()
            .zip(terms.unwrap_or_default())
        {
            *sum += term;
        }
    }
    let sums = reborrow(sums);
    add(
        sums.forces.map(<[_]>::as_flattened_mut),
        terms.forces.as_deref().map(<[_]>::as_flattened),
    );
    add(sums.potentials, terms.potentials.as_deref());
    add(sums.energies, terms.energies.as_deref());
    add(
        sums.virials.map(<[_]>::as_flattened_mut),
        terms.virials.as_deref().map(<[_]>::as_flattened),
    );
}

/// A mutable slice, and the offsets at which its tasks start and the last one ends.
pub(super) struct Ragged<'a, T>(pub &'a mut [T], pub &'a [usize]);

impl<T: Send> Divisible for Ragged<'_, T> {
    fn divide(self, tasks: usize) -> (Self, Self) {
        let Self(items, starts) = self;
        let (first, second) = items.split_at_mut(starts[tasks] - starts[0]);
        (
            Self(first, &starts[..=tasks]),
            Self(second, &starts[tasks..]),
        )
    }
}
