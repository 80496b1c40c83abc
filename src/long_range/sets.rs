//! Sets of atoms on the same nodes and modes. What is found for one is kept while it stays the
//! same.

use super::nodes::Nodes;
use crate::api::error::Result;
use crate::api::system::System;
use crate::runtime::memory;
use crate::survey::step::Step;

/// The most sets in one solve: an electrolyte and its electrodes.
pub(crate) const SETS: usize = 2;

/// What has happened to this rank's atoms of a set since the latest solve that listed it.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Change {
    Unchanged,
    /// The same atoms at the same places have other charges.
    Recharged,
    #[default]
    Moved,
}

/// Some of the atoms that the survey covers. Their roles are the same on every rank.
#[derive(Clone, Copy)]
pub(crate) struct Set<'a> {
    /// Only its atoms count. The cell is the step's.
    pub system: System<'a>,
    pub change: Change,
    /// Whether its charges make the field.
    pub is_source: bool,
    /// Whether the field is wanted at its atoms.
    pub is_target: bool,
}

impl<'a> Set<'a> {
    /// All atoms of a step.
    pub fn whole(step: &Step<'a>) -> Self {
        Self {
            system: step.system,
            change: Change::Moved,
            is_source: true,
            is_target: true,
        }
    }

    pub(super) fn is_active(&self) -> bool {
        self.is_source || self.is_target
    }

    /// The step, for these atoms alone.
    pub(super) fn step(&self, step: &Step<'a>) -> Step<'a> {
        let mut system = self.system;
        system.cell = step.system.cell;
        Step { system, ..*step }
    }
}

/// What the kept work on each set rests on.
#[derive(Default)]
pub(super) struct History {
    /// The cell's vectors, alpha, the charge unit, and whether uncharged atoms are visited.
    frame: ([[f64; 2]; 2], [f64; 2], bool),
    points: Vec<f64>,
    atoms: [usize; SETS],
    /// What has changed since the stages last worked on each set.
    pending: [Change; SETS],
}

impl History {
    /// The sets, each with all that the stages have yet to take in. Until [`Self::settle`] nothing
    /// of the active ones counts as kept, so that a failed solve leaves no trace.
    pub fn review<'a>(
        &mut self,
        step: &Step,
        nodes: &Nodes,
        sets: &[Set<'a>],
    ) -> Result<[Set<'a>; SETS]> {
        let frame = (
            step.system.cell.vectors,
            [step.alpha, step.charge_unit],
            step.uncharged,
        );
        if self.frame != frame || !nodes.points().eq(self.points.iter().copied()) {
            (self.frame, self.pending) = (frame, [Change::Moved; SETS]);
            self.points.clear();
            memory::reserve(&mut self.points, nodes.point_count())?;
            self.points.extend(nodes.points());
        }
        let mut reviewed = [sets[0]; SETS];
        for (index, set) in sets.iter().enumerate() {
            let (atoms, mut change) = (
                set.system.charges.len(),
                self.pending[index].max(set.change),
            );
            // A new charge may be on an atom that was not visited.
            if std::mem::replace(&mut self.atoms[index], atoms) != atoms
                || (change == Change::Recharged && !step.uncharged)
            {
                change = Change::Moved;
            }
            reviewed[index] = Set { change, ..*set };
            self.pending[index] = if set.is_active() {
                Change::Moved
            } else {
                change
            };
        }
        Ok(reviewed)
    }

    /// Drops all that is kept.
    pub fn forget(&mut self) {
        self.pending = [Change::Moved; SETS];
    }

    /// Notes that the stages have taken in the active sets.
    pub fn settle(&mut self, sets: &[Set]) {
        for (pending, _) in self
            .pending
            .iter_mut()
            .zip(sets)
            .filter(|(_, set)| set.is_active())
        {
            *pending = Change::Unchanged;
        }
    }
}
