//! The configuration that the lists of images were made for, and whether they still serve.
//!
//! Only positions are compared, so the host may renumber its atoms without saying so.

use super::neighbours::{Supply, all_atoms};
use crate::api::cell::dot;
use crate::api::error::Result;
use crate::runtime::memory;
use crate::survey::mirrors::Mirrors;
use crate::survey::step::Step;

/// The thinnest and the thickest skin, over the cutoff. The lists grow as its fourth power.
const SKINS: [f64; 2] = [0.04, 0.25];
/// Making the lists costs about as much as ten sums, so the skin grows by [`SKIN_STEP`] if they
/// last fewer calls than this, and shrinks if they last more.
const LIFETIMES: [u64; 2] = [16, 48];
const SKIN_STEP: f64 = 1.3;

/// The furthest that any lists reach.
pub(super) fn furthest_reach(range: f64) -> f64 {
    range * (1.0 + SKINS[1])
}

/// What must stay exactly the same.
#[derive(Clone, Copy, PartialEq)]
struct Terms {
    counts: [usize; 2],
    range: f64,
    supply: Supply,
    reflections: [Option<f64>; 2],
}

pub(super) struct Snapshot {
    terms: Option<Terms>,
    /// Whether the lists serve uncharged atoms too.
    uncharged: bool,
    /// The position and the charge of each atom and ghost.
    atoms: Vec<[f64; 4]>,
    lattice: [[f64; 2]; 2],
    mirrors: Mirrors,
    /// The most cells that a listed pair's atoms can be apart, as they are given.
    cells: f64,
    /// Over the cutoff.
    skin: f64,
    calls: u64,
}

impl Default for Snapshot {
    fn default() -> Self {
        let (terms, uncharged, atoms, lattice, mirrors, cells, calls) = Default::default();
        Self {
            terms,
            uncharged,
            atoms,
            lattice,
            mirrors,
            cells,
            skin: (SKINS[0] * SKINS[1]).sqrt(),
            calls,
        }
    }
}

impl Terms {
    fn of(step: &Step, range: f64) -> Self {
        Self {
            counts: [step.system.charges.len(), step.system.ghost_charges.len()],
            range,
            supply: Supply::of(step, range),
            reflections: step
                .survey
                .mirrors
                .0
                .map(|plane| plane.map(|plane| plane.reflection)),
        }
    }
}

impl Snapshot {
    /// Whether every pair within `range` is still on the lists.
    pub fn holds(&mut self, step: &Step, range: f64) -> bool {
        let terms = Terms::of(step, range);
        if self.terms != Some(terms)
            || terms.supply == Supply::Gathered
            || (step.uncharged && !self.uncharged)
        {
            return false;
        }
        let (mut moved, mut recharged) = (0.0f64, false);
        let watched = if self.uncharged { terms.counts[0] } else { 0 };
        let mut before = self.atoms.iter().enumerate();
        all_atoms(&step.system, terms.supply).for_each(|(now, charge)| {
            let Some((atom, before)) = before.next() else {
                return;
            };
            let squared = (0..3)
                .map(|axis| (now[axis] - before[axis]).powi(2))
                .sum::<f64>();
            recharged |= charge != 0.0 && before[3] == 0.0;
            if squared > moved && (charge != 0.0 || atom < watched) {
                moved = squared;
            }
        });
        self.calls += 1;
        !recharged && 2.0 * moved.sqrt() + self.drift(step, range) < self.skin * range
    }

    /// The most that the changes of the cell and of the walls have moved an image.
    fn drift(&self, step: &Step, range: f64) -> f64 {
        let strain = |axis: usize| {
            let change =
                [0, 1].map(|part| step.system.cell.vectors[axis][part] - self.lattice[axis][part]);
            dot(change, change).sqrt()
        };
        let planes = self.mirrors.iter().zip(step.survey.mirrors.iter());
        let shift: f64 = planes
            .map(|((_, before), (_, now))| (now.z - before.z).abs())
            .sum();
        let reflections = match self.mirrors.slit() {
            (0.0, _) => 1.0,
            (width, _) => 1.0 + (1.0 + self.skin) * range / width,
        };
        self.cells * (strain(0) + strain(1)) + 2.0 * reflections * shift
    }

    /// Forgets the lists, and returns how far the next ones are to reach.
    pub fn discard(&mut self, step: &Step, range: f64) -> f64 {
        let terms = Terms::of(step, range);
        if self.calls > LIFETIMES[1] {
            self.skin = (self.skin / SKIN_STEP).max(SKINS[0]);
        } else if self.calls < LIFETIMES[0] && self.terms == Some(terms) {
            self.skin = (self.skin * SKIN_STEP).min(SKINS[1]);
        }
        (self.terms, self.calls) = (None, 0);
        range
            * if terms.supply == Supply::Gathered {
                1.0
            } else {
                1.0 + self.skin
            }
    }

    /// Notes the configuration that new lists are for.
    pub fn take(&mut self, step: &Step, range: f64) -> Result<()> {
        let (terms, system) = (Terms::of(step, range), &step.system);
        self.atoms.clear();
        memory::reserve(&mut self.atoms, terms.counts[0] + terms.counts[1])?;
        self.atoms
            .extend(all_atoms(system, terms.supply).map(|([x, y, z], charge)| [x, y, z, charge]));
        self.cells = 0.0;
        if terms.supply == Supply::Periodic {
            let furthest = self
                .atoms
                .iter()
                .map(|atom| atom[0].abs() + atom[1].abs())
                .fold(0.0, f64::max);
            let [first, second] = system.cell.widths();
            self.cells = (2.0 * furthest + (1.0 + self.skin) * range) / first.min(second);
        }
        (self.lattice, self.mirrors) = (system.cell.vectors, step.survey.mirrors);
        (self.terms, self.uncharged) = (Some(terms), step.uncharged);
        Ok(())
    }
}
