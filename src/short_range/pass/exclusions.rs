//! Pairs that have no term because of their types, groups or molecules.

use super::Scene;
use super::grid::Grid;
use crate::api::error::Result;
use crate::runtime::memory::resize;
use crate::short_range::term::Term;

/// All that decides whether an atom's pairs are excluded.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) struct Label {
    kind: usize,
    groups: i32,
    molecule: i32,
}

impl Label {
    pub fn of(scene: &Scene, point: usize) -> Self {
        let atom = scene.atom(point);
        let read = |values: &[i32]| values.get(atom).copied().unwrap_or(0);
        Self {
            kind: read(scene.atoms.types) as usize,
            groups: read(scene.atoms.groups),
            molecule: read(scene.atoms.molecules),
        }
    }

    #[inline]
    pub fn excludes(&self, other: &Self, scene: &Scene) -> bool {
        let same_molecule = self.molecule == other.molecule;
        (scene.table.has_exclusions && scene.table.entry(self.kind, other.kind).excluded)
            || (scene.atoms.rules.iter())
                .any(|rule| rule.holds(same_molecule) && rule.joins([self.groups, other.groups]))
    }
}

/// What the atoms of a cluster have between them, which rules out most exclusions at once.
#[derive(Clone, Copy, Default)]
struct Summary {
    /// A bit for each type, modulo 64.
    kinds: u64,
    /// The same for the types that any of them excludes.
    shunned: u64,
    groups: i32,
    /// A bit for each molecule, modulo 128.
    molecules: u128,
}

/// Empty if nothing is excluded.
#[derive(Default)]
pub(super) struct Exclusions {
    labels: Vec<Label>,
    summaries: Vec<Summary>,
    shunned: Vec<u64>,
}

impl Exclusions {
    pub fn build(&mut self, scene: &Scene, grid: &Grid) -> Result<()> {
        // The Lennard-Jones table is 0 for excluded types, which needs no mask.
        let by_type = scene.table.has_exclusions && matches!(scene.term, Term::Coulomb { .. });
        if !by_type && scene.atoms.rules.is_empty() {
            self.summaries.clear();
            return Ok(());
        }
        let table = scene.table;
        resize(&mut self.shunned, if by_type { table.count } else { 0 })?;
        for (kind, shunned) in self.shunned.iter_mut().enumerate() {
            let others = (0..table.count).filter(|&other| table.entry(kind, other).excluded);
            *shunned = others.fold(0, |bits, other| bits | 1 << (other % 64));
        }
        resize(&mut self.labels, grid.points.len())?;
        resize(&mut self.summaries, grid.clusters.len())?;
        let by_molecule = scene
            .atoms
            .rules
            .iter()
            .any(|rule| rule.asks_for_molecules());
        for (summary, cluster) in self.summaries.iter_mut().zip(&grid.clusters) {
            *summary = Summary::default();
            for slot in cluster.range() {
                let mut label = Label::of(scene, grid.points[slot] as usize);
                label.molecule *= i32::from(by_molecule);
                summary.kinds |= 1 << (label.kind % 64);
                summary.shunned |= self.shunned.get(label.kind).unwrap_or(&0);
                summary.groups |= label.groups;
                summary.molecules |= 1 << (label.molecule & 127);
                self.labels[slot] = label;
            }
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.summaries.is_empty()
    }

    /// Calls `exclude` with each lane of one cluster and the bits of those that it excludes in
    /// another, if there are any.
    pub fn between(
        &self,
        scene: &Scene,
        grid: &Grid,
        clusters: [usize; 2],
        mut exclude: impl FnMut(usize, u16),
    ) {
        let [own, other] = clusters.map(|cluster| &self.summaries[cluster]);
        let may_share = own.molecules & other.molecules != 0;
        let by_rule =
            scene.atoms.rules.iter().any(|rule| {
                (may_share || rule.holds(false)) && rule.joins([own.groups, other.groups])
            });
        if !by_rule && own.shunned & other.kinds == 0 {
            return;
        }
        let [own, others] = clusters.map(|cluster| &self.labels[grid.clusters[cluster].range()]);
        let mut bits = 0;
        for (lane, label) in own.iter().enumerate() {
            if lane == 0 || *label != own[lane - 1] {
                bits = (others.iter().rev()).fold(0, |bits, other| {
                    bits << 1 | u16::from(label.excludes(other, scene))
                });
            }
            if bits != 0 {
                exclude(lane, bits);
            }
        }
    }
}
