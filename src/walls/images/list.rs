//! The images, and each atom's list of them.

use super::grid::Grid;
use super::neighbours::Neighbours;
use crate::api::error::{Error, Result};
use crate::api::outputs::Totals;
use crate::runtime::memory;
use crate::survey::mirrors::Generation;
use crate::survey::step::Step;
use std::ops::Range;

/// Enough atoms for a task, and for groups of them to have lists of nearly one length.
pub(super) const ATOMS_PER_LIST: usize = 512;
/// The atoms that are summed together, one in each lane of the widest vector.
pub(super) const GROUP: usize = 8;

#[derive(Default)]
pub(super) struct Images {
    /// For each image its charge among the neighbours, and its generation on either side.
    origins: Vec<[u32; 2]>,
    generations: Vec<Generation>,
    /// The position and the charge of each, and then one without a charge.
    pub points: Vec<[f64; 4]>,
    /// The heights of the charges that they mirror, if a virial is wanted.
    pub heights: Vec<f64>,
}

impl Images {
    pub fn clear(&mut self) {
        self.origins.clear();
        self.generations.clear();
    }

    /// Appends the image of a neighbour.
    pub fn push(&mut self, neighbour: u32, side: usize, generation: u32) -> Result<()> {
        let number = 2 * generation + side as u32;
        if number as usize >= self.generations.len() {
            memory::resize(&mut self.generations, number as usize + 1)?;
        }
        memory::push(&mut self.origins, [neighbour, number])
    }

    /// The number of the next image. After the last, that is one without a charge, which fills up
    /// short lists.
    pub fn blank(&self) -> Result<u32> {
        self.origins.len().try_into().map_err(|_| {
            Error::Memory("a rank has over 4e9 images within the cutoff; use a shorter one".into())
        })
    }

    /// Puts the images where the neighbours and the walls now have them.
    pub fn place(
        &mut self,
        step: &Step,
        neighbours: &Neighbours,
        with_heights: bool,
    ) -> Result<()> {
        for side in 0..2 {
            let slots = self.generations.iter_mut().skip(side).step_by(2);
            slots
                .zip(step.survey.mirrors.generations(side))
                .for_each(|(slot, generation)| *slot = generation);
        }
        let count = self.origins.len();
        memory::resize(&mut self.points, count + 1)?;
        memory::reset(&mut self.heights, if with_heights { count + 1 } else { 0 })?;
        for (index, (point, &[neighbour, generation])) in
            self.points.iter_mut().zip(&self.origins).enumerate()
        {
            let [x, y, z, charge] = neighbours.now(&step.system, neighbour as usize);
            let generation = &self.generations[generation as usize];
            *point = [x, y, generation.place(z), generation.weight * charge];
            if with_heights {
                self.heights[index] = z;
            }
        }
        self.points[count] = [0.0; 4];
        Ok(())
    }
}

/// An atom that has images within reach, while the lists are made.
#[derive(Clone, Copy, Default)]
struct Target {
    atom: u32,
    shift: [f64; 2],
    /// Where its images are among those found.
    start: usize,
    length: usize,
}

/// The lists of a range of atoms. A sum reads little else, so they are kept small.
#[derive(Default)]
pub(super) struct List {
    /// Those that have images, by falling number of them.
    pub atoms: Vec<u32>,
    /// The cells that each is moved by, to stand among the images. Empty with ghosts.
    pub shifts: Vec<[f64; 2]>,
    /// The slots of each group.
    pub lengths: Vec<u32>,
    /// Group after group, the first image of each atom, the second, and so on.
    pub slots: Vec<[u32; GROUP]>,
    /// The stretches of the images below and above that the slots point into.
    spans: [Range<u32>; 2],
    /// The atoms' energy and virial, if they are wanted.
    pub totals: Totals,
    pub failure: Option<Error>,
}

/// What one thread needs to make a list.
#[derive(Default)]
pub(super) struct Scratch {
    targets: Vec<Target>,
    found: Vec<u32>,
    spans: [Range<u32>; 2],
}

impl Scratch {
    /// Finds the images within `reach` of the atoms of block `index`.
    pub fn search(
        &mut self,
        step: &Step,
        index: usize,
        neighbours: &Neighbours,
        grids: &[Grid; 2],
        reach: f64,
    ) -> Result<()> {
        let (block, mut end) = (step.system.block(index, ATOMS_PER_LIST), 0);
        self.targets.clear();
        let mut ends = [[u32::MAX, 0]; 2];
        for (atom, (&position, &charge)) in block.positions.iter().zip(block.charges).enumerate() {
            if !step.visits(charge) || grids.iter().all(|grid| grid.gap(position[2]) >= reach) {
                continue;
            }
            let (start, (shift, position)) = (end, neighbours.home(&step.system.cell, position));
            for (grid, [least, most]) in grids.iter().zip(&mut ends) {
                let before = end;
                end = grid.find(position, reach, &mut self.found, end)?;
                if end > before {
                    (*least, *most) = (
                        self.found[before].min(*least),
                        self.found[end - 1].max(*most),
                    );
                }
            }
            if end > start {
                let (atom, length) = ((index * ATOMS_PER_LIST + atom) as u32, end - start);
                memory::push(
                    &mut self.targets,
                    Target {
                        atom,
                        shift,
                        start,
                        length,
                    },
                )?;
            }
        }
        self.spans = ends.map(|[least, most]| least.min(most)..most);
        self.targets
            .sort_unstable_by_key(|target| (!target.length, target.atom));
        Ok(())
    }
}

impl List {
    /// Reads the list's images in order, which brings them into the cache several times as fast as
    /// the sum's scattered reads would. Atoms in no spatial order have spans too long for that.
    pub fn warm(&self, images: &Images) {
        /// Two points fill a cache line.
        const STRIDE: usize = 2;
        for span in self
            .spans
            .iter()
            .filter(|span| span.len() <= GROUP * self.slots.len())
        {
            let points = images.points[span.start as usize..span.end as usize].iter();
            std::hint::black_box(
                points
                    .step_by(STRIDE)
                    .fold(0, |bits, point| bits | point[0].to_bits()),
            );
        }
    }

    /// Takes what a search has found.
    pub fn fill(
        &mut self,
        Scratch {
            targets,
            found,
            spans,
        }: &Scratch,
        wraps: bool,
        blank: u32,
    ) -> Result<()> {
        memory::resize(&mut self.atoms, targets.len())?;
        memory::resize(&mut self.shifts, if wraps { targets.len() } else { 0 })?;
        memory::resize(&mut self.lengths, targets.len().div_ceil(GROUP))?;
        memory::resize(
            &mut self.slots,
            targets
                .iter()
                .step_by(GROUP)
                .map(|target| target.length)
                .sum(),
        )?;
        (self.atoms.iter_mut().zip(targets)).for_each(|(atom, target)| *atom = target.atom);
        (self.shifts.iter_mut().zip(targets)).for_each(|(shift, target)| *shift = target.shift);
        self.spans.clone_from(spans);
        self.slots.fill([blank; GROUP]);
        let mut first = 0;
        for (group, length) in targets.chunks(GROUP).zip(&mut self.lengths) {
            for (lane, target) in group.iter().enumerate() {
                let slots = self.slots[first..]
                    .iter_mut()
                    .zip(&found[target.start..][..target.length]);
                slots.for_each(|(slot, &image)| slot[lane] = image);
            }
            *length = group[0].length as u32;
            first += group[0].length;
        }
        Ok(())
    }
}
