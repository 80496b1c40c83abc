//! The points that the passes sum over, and whether the lists built for them still hold.

use super::images::Images;
use super::motion::Motion;
use super::pass::{self, Scene};
use super::specials::Partners;
use super::state::Step;
use super::term::Term;
use super::{checks, sites};
use crate::api::error::Result;
use crate::runtime::memory::reserve;
use crate::runtime::simd::dispatch;

/// The points of a pass, where they are not simply the host's positions.
#[derive(Default)]
struct Frame {
    points: Vec<[f64; 3]>,
    motion: Motion,
}

/// The atoms as the passes see them.
#[derive(Default)]
pub(super) struct Layout {
    images: Images,
    partners: Partners,
    /// The position of each charge, if there are sites.
    sites: Vec<[f64; 3]>,
    has_site: Vec<bool>,
    /// For the atoms, and for the charges if there are sites.
    frames: [Frame; 2],
    /// The types at the build.
    types: Vec<i32>,
    /// The atoms that the Coulomb pass left out.
    uncharged: Vec<u32>,
    /// Whether it took the uncharged ones too.
    everywhere: bool,
}

impl Layout {
    /// Places the points of each frame in use, and shows them to `visit`. The sites are in place.
    fn place(
        &mut self,
        step: &Step,
        mut visit: impl FnMut(&mut Motion, &[[f64; 3]]) -> Result<()>,
    ) -> Result<()> {
        let frames = self
            .frames
            .iter_mut()
            .zip([step.atoms.positions, &self.sites]);
        for ((frame, places), _) in frames.zip(step.frames()).filter(|(_, used)| *used) {
            if let Some(cell) = &step.atoms.cell {
                (self.images).place(step.machine.workers, cell, places, &mut frame.points)?;
                visit(&mut frame.motion, &frame.points)?;
            } else {
                visit(&mut frame.motion, places)?;
            }
        }
        Ok(())
    }

    /// Moves the points, and tells whether the lists still hold.
    pub fn follow(&mut self, step: &Step, everywhere: bool) -> Result<bool> {
        let atoms = step.atoms;
        if (everywhere && !self.everywhere)
            || atoms.types != self.types
            || (self.uncharged.iter()).any(|&atom| atoms.charges[atom as usize] != 0.0)
        {
            return Ok(false);
        }
        if step.has_sites() {
            sites::place(atoms, &mut self.sites)?;
        }
        let mut used: f64 = 0.0;
        self.place(step, |motion, points| {
            used = used.max(motion.measure(step.machine, points, step.skin));
            Ok(())
        })?;
        let drift = atoms.cell.map_or(0.0, |cell| self.images.drift(&cell));
        Ok(used + drift / step.skin <= 1.0)
    }

    /// Starts afresh, and returns the largest coordinate of a point.
    pub fn build(&mut self, step: &Step, everywhere: bool) -> Result<f64> {
        let (atoms, machine) = (step.atoms, step.machine);
        let largest = |points: &[[f64; 3]]| dispatch!(machine.level, _simd => checks::largest(points.as_flattened()));
        let shortest = step.cutoffs().fold(1e40, f64::min);
        checks::positions(atoms, largest(atoms.positions), shortest)?;
        checks::types(atoms, step.table)?;
        self.remember(step, everywhere)?;
        let needed = step.coulomb.map_or([false; 3], |(settings, _)| {
            (settings.special_factors).map(|factor| factor != 1.0 && settings.special_reach == 0.0)
        });
        self.partners.resolve(machine.workers, atoms, needed)?;
        if step.has_sites() {
            sites::check_distinct(atoms, &mut self.has_site)?;
            sites::place(atoms, &mut self.sites)?;
        }
        if let Some(cell) = &atoms.cell {
            let reach = pass::reach(step.cutoffs().fold(0.0, f64::max), step.skin);
            (self.images).build(cell, atoms.positions, reach + 2.0 * self.longest_arm(step))?;
            self.partners.choose_images(atoms, cell, &mut self.images)?;
            checks::count(atoms.positions.len() + self.images.sources.len())?;
        } else {
            self.images.sources.clear();
        }
        let mut farthest: f64 = 0.0;
        self.place(step, |motion, points| {
            farthest = farthest.max(largest(points));
            motion.restart(points, step.skin)
        })?;
        Ok(farthest)
    }

    /// Notes what may change at a later step without notice.
    fn remember(&mut self, step: &Step, everywhere: bool) -> Result<()> {
        let atoms = step.atoms;
        self.everywhere = everywhere;
        self.types.clear();
        reserve(&mut self.types, atoms.types.len())?;
        self.types.extend_from_slice(atoms.types);
        self.uncharged.clear();
        if step.coulomb.is_some() && !everywhere {
            let uncharged = (0..)
                .zip(atoms.charges)
                .filter(|(_, charge)| **charge == 0.0);
            reserve(&mut self.uncharged, uncharged.clone().count())?;
            self.uncharged
                .extend(uncharged.map(|(atom, _): (u32, _)| atom));
        }
        Ok(())
    }

    /// The largest distance in the plane from an atom to its site.
    fn longest_arm(&self, step: &Step) -> f64 {
        let sites = step.atoms.sites.atoms.iter().filter(|_| step.has_sites());
        let squares = sites.map(|&[atom, ..]| {
            let (site, centre) = (
                self.sites[atom as usize],
                step.atoms.positions[atom as usize],
            );
            (site[0] - centre[0]).powi(2) + (site[1] - centre[1]).powi(2)
        });
        squares.fold(0.0, f64::max).sqrt()
    }

    /// What the Coulomb and the Lennard-Jones pass read, if there are such terms.
    pub fn scenes<'a>(&'a self, step: &Step<'a>) -> [Option<Scene<'a>>; 2] {
        let (atoms, table) = (step.atoms, step.table);
        let scene = |term, on_sites: bool| {
            let frame = &self.frames[usize::from(on_sites)];
            Scene {
                machine: step.machine,
                atoms,
                term,
                table,
                partners: &self.partners,
                points: match (atoms.cell, on_sites) {
                    (Some(_), _) => &frame.points,
                    (None, true) => &self.sites,
                    (None, false) => atoms.positions,
                },
                sources: &self.images.sources,
                ticks: &frame.motion.ticks,
                still: &frame.motion.stillness.marks,
                owned: atoms.owned(),
                skin: step.skin,
            }
        };
        let coulomb = step.coulomb.map(|(settings, kernel)| Term::Coulomb {
            settings,
            kernel,
            charges: atoms.charges,
            largest: step.largest_charge,
            everywhere: self.everywhere,
        });
        let types = atoms.types;
        [
            coulomb.map(|term| scene(term, step.has_sites())),
            (table.cutoff > 0.0).then(|| scene(Term::LennardJones { table, types }, false)),
        ]
    }
}
