//! The images, and each atom's list of them.

use super::grid::Grid;
use super::neighbours::Neighbours;
use crate::api::error::{Error, Result};
use crate::api::outputs::Totals;
use crate::runtime::memory;
use crate::survey::mirrors::Generation;
use crate::survey::step::Step;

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
    /// The heights of the charges that they mirror.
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
    pub fn place(&mut self, step: &Step, neighbours: &Neighbours) -> Result<()> {
        for side in 0..2 {
            let slots = self.generations.iter_mut().skip(side).step_by(2);
            slots
                .zip(step.survey.mirrors.generations(side))
                .for_each(|(slot, generation)| *slot = generation);
        }
        memory::resize(&mut self.points, self.origins.len() + 1)?;
        memory::resize(&mut self.heights, self.origins.len() + 1)?;
        for ((point, height), &[neighbour, generation]) in self
            .points
            .iter_mut()
            .zip(&mut self.heights)
            .zip(&self.origins)
        {
            let ([x, y, z, charge], generation) = (
                neighbours.charges[neighbour as usize],
                &self.generations[generation as usize],
            );
            (*point, *height) = ([x, y, generation.place(z), generation.weight * charge], z);
        }
        (
            self.points[self.origins.len()],
            self.heights[self.origins.len()],
        ) = ([0.0; 4], 0.0);
        Ok(())
    }
}

/// An atom that has images within reach.
#[derive(Clone, Copy, Default)]
pub(super) struct Target {
    pub atom: usize,
    /// The cells that it is moved by, to stand among the images.
    pub shift: [f64; 2],
    /// The start and the number of its images among those found.
    found: [usize; 2],
    /// The images' field, after the sum.
    pub field: [f64; 3],
}

/// The lists of a range of atoms.
#[derive(Default)]
pub(super) struct List {
    /// By falling number of images.
    pub targets: Vec<Target>,
    /// Group after group, the first image of each target, the second, and so on.
    pub slots: Vec<[u32; GROUP]>,
    /// The potential at each target and the virial of a unit charge there, if they are wanted.
    pub shares: Vec<Totals>,
    pub failure: Option<Error>,
    found: Vec<u32>,
}

impl Target {
    pub fn images(&self) -> usize {
        self.found[1]
    }
}

impl List {
    /// Lists the images within `reach` of the atoms of block `index`.
    pub fn fill(
        &mut self,
        step: &Step,
        index: usize,
        neighbours: &Neighbours,
        grids: &[Grid; 2],
        reach: f64,
        blank: u32,
    ) -> Result<()> {
        let (block, mut end) = (step.system.block(index, ATOMS_PER_LIST), 0);
        self.targets.clear();
        for (atom, (&position, &charge)) in block.positions.iter().zip(block.charges).enumerate() {
            if !step.visits(charge) || grids.iter().all(|grid| grid.gap(position[2]) >= reach) {
                continue;
            }
            let (start, (shift, position)) = (end, neighbours.home(&step.system.cell, position));
            for grid in grids {
                end = grid.find(position, reach, &mut self.found, end)?;
            }
            if end > start {
                let (atom, found) = (index * ATOMS_PER_LIST + atom, [start, end - start]);
                memory::push(
                    &mut self.targets,
                    Target {
                        atom,
                        shift,
                        found,
                        field: [0.0; 3],
                    },
                )?;
            }
        }
        self.targets
            .sort_unstable_by_key(|target| (!target.images(), target.atom));
        memory::resize(
            &mut self.slots,
            self.targets.iter().step_by(GROUP).map(Target::images).sum(),
        )?;
        self.slots.fill([blank; GROUP]);
        let mut first = 0;
        for group in self.targets.chunks(GROUP) {
            for (
                lane,
                Target {
                    found: [start, length],
                    ..
                },
            ) in group.iter().enumerate()
            {
                let slots = self.slots[first..]
                    .iter_mut()
                    .zip(&self.found[*start..][..*length]);
                slots.for_each(|(slot, &image)| slot[lane] = image);
            }
            first += group[0].images();
        }
        Ok(())
    }
}
