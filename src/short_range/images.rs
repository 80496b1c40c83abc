//! The periodic images that a serial host does not supply.
//!
//! When lists are built, atoms are wrapped into the cell that is centred on the origin, where
//! rounding is least, and they keep that shift until the next build. Only images in one half of the
//! plane are made, so each pair appears once.

use crate::api::cell::{Cell, dot};
use crate::api::error::{Error, Result};
use crate::runtime::memory::{reserve, resize};
use crate::runtime::simd::floor;
use crate::runtime::workers::Workers;

/// Periodic images of the cell within reach of an atom.
const MAX_CELLS: f64 = 1e6;
/// Images beyond eight for each atom. They take about 100 bytes each.
const MAX_IMAGES: f64 = 5e7;
/// Cell lengths from the origin to an atom. Beyond it a double hardly tells where in the cell it is.
const MAX_TURNS: f64 = 1e13;

/// The points to sum over: the wrapped atoms, and after them their images.
#[derive(Default)]
pub(super) struct Images {
    /// The lattice vectors to add to the atom of each point.
    shifts: Vec<[f64; 2]>,
    /// The atom of each image.
    pub sources: Vec<u32>,
    /// Where each atom's images start in `sources`, and where the last one's end.
    starts: Vec<u32>,
    /// The lattice vectors at the build.
    vectors: [[f64; 2]; 2],
    /// The nearest shifts that no image has.
    beyond: [f64; 2],
}

impl Images {
    /// Makes the images that are within `reach` of the cell.
    pub fn build(&mut self, cell: &Cell, positions: &[[f64; 3]], reach: f64) -> Result<()> {
        let margins = cell.widths().map(|width| reach / width + 1e-9);
        check_count(positions.len(), margins, reach)?;
        self.vectors = cell.vectors;
        self.beyond = margins.map(|margin| margin.ceil() + 1.0);
        self.sources.clear();
        resize(&mut self.shifts, positions.len())?;
        resize(&mut self.starts, positions.len() + 1)?;
        let dual = cell.dual();
        for (atom, &[x, y, _]) in positions.iter().enumerate() {
            let turns = dual.map(|row| dot(row, [x, y]) + 0.5);
            if turns.iter().any(|turns| turns.abs() > MAX_TURNS) {
                return Err(Error::Limit(format!(
                    "atom {atom} (counted from 0) is at {:?}, over {MAX_TURNS:e} cells from the \
                     origin; wrap it into the cell",
                    positions[atom]
                )));
            }
            let home = turns.map(|turns| -floor(turns));
            self.shifts[atom] = home;
            let inside = [turns[0] + home[0], turns[1] + home[1]];
            let last = [0, 1].map(|axis| (1.0 + margins[axis] - inside[axis]) as i32);
            let lowest = -((margins[1] + inside[1]) as i32);
            for first in 0..=last[0] {
                for second in if first == 0 { 1 } else { lowest }..=last[1] {
                    self.push(atom, [first.into(), second.into()])?;
                }
            }
            self.starts[atom + 1] = self.sources.len() as u32;
        }
        Ok(())
    }

    fn push(&mut self, atom: usize, shift: [f64; 2]) -> Result<usize> {
        let (point, images, home) = (self.shifts.len(), self.sources.len(), self.shifts[atom]);
        reserve(&mut self.shifts, point + 1)?;
        reserve(&mut self.sources, images + 1)?;
        self.shifts.push([home[0] + shift[0], home[1] + shift[1]]);
        self.sources.push(atom as u32);
        Ok(point)
    }

    /// The point that lies `turns` from `partner` when `atom` is not wrapped. It is made if it is
    /// out of reach. There is none if it lies in the other half of the plane.
    pub fn find(&mut self, atom: usize, partner: usize, turns: [f64; 2]) -> Result<Option<usize>> {
        let wanted = [0, 1].map(|axis| turns[axis] + self.shifts[atom][axis]);
        let shift = [0, 1].map(|axis| wanted[axis] - self.shifts[partner][axis]);
        if shift <= [0.0; 2] {
            return Ok((shift == [0.0; 2]).then_some(partner));
        }
        let atoms = self.starts.len() - 1;
        let images = self.starts[partner] as usize..self.starts[partner + 1] as usize;
        match (images.map(|image| atoms + image)).find(|&point| self.shifts[point] == wanted) {
            Some(point) => Ok(Some(point)),
            None => self.push(partner, shift).map(Some),
        }
    }

    /// A bound on how far the change of the cell has brought any image that was not made.
    pub fn drift(&self, cell: &Cell) -> f64 {
        let change = |axis: usize| {
            let ([x, y], [old_x, old_y]) = (cell.vectors[axis], self.vectors[axis]);
            self.beyond[axis] * (x - old_x).hypot(y - old_y)
        };
        change(0) + change(1)
    }

    pub fn place(
        &self,
        workers: &Workers,
        cell: &Cell,
        positions: &[[f64; 3]],
        points: &mut Vec<[f64; 3]>,
    ) -> Result<()> {
        resize(points, self.shifts.len())?;
        let [first, second] = cell.vectors;
        workers.for_each_chunk(points, super::BLOCK, |block, points| {
            for (index, point) in (block * super::BLOCK..).zip(points) {
                let image = index.checked_sub(positions.len());
                let [x, y, z] = positions[image.map_or(index, |at| self.sources[at] as usize)];
                let shift = |axis: usize| dot(self.shifts[index], [first[axis], second[axis]]);
                *point = [x + shift(0), y + shift(1), z];
            }
        });
        Ok(())
    }
}

fn check_count(atoms: usize, margins: [f64; 2], reach: f64) -> Result<()> {
    let cells: f64 = margins.iter().map(|margin| 2.0 * margin + 1.0).product();
    if cells <= MAX_CELLS && (0.5 * cells - 8.0) * atoms as f64 <= MAX_IMAGES {
        return Ok(());
    }
    Err(Error::Limit(format!(
        "the real-space sum reaches to {reach:e}, over {cells:.1e} periodic images of the cell, \
         and the limits are {MAX_CELLS:e} cells and {MAX_IMAGES:e} images of atoms; give a \
         shorter cutoff and a larger alpha, or leave both unset"
    )))
}
