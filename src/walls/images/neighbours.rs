//! The charges whose images may reach this rank's atoms: its own and their ghosts, or, without
//! ghosts, those of all ranks and their periodic copies.

use crate::api::cell::{Cell, dot};
use crate::api::error::{Error, Result};
use crate::api::reduction::Operation;
use crate::api::system::System;
use crate::math::hash::{digest_numbers, scramble};
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::survey::step::Step;

/// Periodic copies of one charge within the cutoff of the cell.
const MAX_COPIES: f64 = 1e6;
/// With so many slots to a rank, four in five find one of their own in each round.
const SLOTS_PER_RANK: usize = 4;
/// Only ranks with the very same charges collide for longer.
const MOST_ROUNDS: u64 = 64;

/// Where the charges around a rank's atoms come from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Supply {
    Ghosts,
    /// Periodic copies of the atoms of the only rank.
    Periodic,
    /// Periodic copies of the charges of all ranks, collected on every step.
    Gathered,
}

impl Supply {
    pub fn of(step: &Step, range: f64) -> Self {
        match (
            step.system.ghost_reach >= range,
            step.survey.census.ranks > 1.0,
        ) {
            (true, _) => Self::Ghosts,
            (false, false) => Self::Periodic,
            (false, true) => Self::Gathered,
        }
    }
}

/// The positions and charges of the atoms, and then of the ghosts if they are the supply.
pub(super) fn all_atoms<'a>(
    system: &System<'a>,
    supply: Supply,
) -> impl Iterator<Item = ([f64; 3], f64)> + use<'a> {
    let count = if supply == Supply::Ghosts {
        system.ghost_charges.len()
    } else {
        0
    };
    let ghosts = system.ghost_positions[..count]
        .iter()
        .zip(system.ghost_charges);
    let atoms = system.positions.iter().zip(system.charges).chain(ghosts);
    atoms.map(|(&position, &charge)| (position, charge))
}

/// A position, moved by so many cells along each lattice vector.
#[inline(always)]
pub(super) fn shifted(cell: &Cell, [x, y, z]: [f64; 3], cells: [f64; 2]) -> [f64; 3] {
    let [first, second] = cell.vectors;
    [
        x + dot(cells, [first[0], second[0]]),
        y + dot(cells, [first[1], second[1]]),
        z,
    ]
}

#[derive(Default)]
pub(super) struct Neighbours {
    /// The position and the charge, when they were listed.
    pub charges: Vec<[f64; 4]>,
    /// The atom or ghost that each is a copy of, and the cells that it is moved by. Both are empty
    /// for gathered charges, which serve one step.
    atoms: Vec<u32>,
    shifts: Vec<[f64; 2]>,
    /// The cell's dual, where positions are wrapped into it.
    dual: Option<[[f64; 2]; 2]>,
    spare: Vec<[f64; 4]>,
    /// For each slot, the ranks that want it and their charges.
    slots: Vec<[f64; 2]>,
}

impl Neighbours {
    /// Lists the charges within `reach` of a wall, for a sum up to `range`.
    pub fn collect(
        &mut self,
        step: &Step,
        ranks: &mut Ranks,
        range: f64,
        reach: f64,
    ) -> Result<()> {
        let (system, mirrors, supply) =
            (&step.system, step.survey.mirrors, Supply::of(step, range));
        let lowest = mirrors.0[0].map_or(f64::MIN, |mirror| mirror.z + reach);
        let highest = mirrors.0[1].map_or(f64::MAX, |mirror| mirror.z - reach);
        self.dual = (supply != Supply::Ghosts).then(|| system.cell.dual());
        self.charges.clear();
        self.atoms.clear();
        self.shifts.clear();
        for (atom, (position, charge)) in all_atoms(system, supply).enumerate() {
            if (position[2] < lowest || position[2] > highest) && charge != 0.0 {
                let (shift, [x, y, z]) = self.home(&system.cell, position);
                memory::push(&mut self.charges, [x, y, z, charge])?;
                if supply != Supply::Gathered {
                    self.note(atom as u32, shift)?;
                }
            }
        }
        if supply == Supply::Gathered {
            self.gather(step.survey.census.ranks as usize, ranks)?;
        }
        match supply {
            Supply::Ghosts => Ok(()),
            _ => self.add_copies(&system.cell, reach),
        }
    }

    fn note(&mut self, atom: u32, shift: [f64; 2]) -> Result<()> {
        memory::push(&mut self.atoms, atom)?;
        memory::push(&mut self.shifts, shift)
    }

    /// The present position and value of a listed charge.
    #[inline(always)]
    pub fn now(&self, system: &System, index: usize) -> [f64; 4] {
        let Some(&atom) = self.atoms.get(index) else {
            return self.charges[index];
        };
        let (mut position, charge) = match (atom as usize).checked_sub(system.charges.len()) {
            Some(ghost) => (system.ghost_positions[ghost], system.ghost_charges[ghost]),
            None => (
                system.positions[atom as usize],
                system.charges[atom as usize],
            ),
        };
        if self.wraps() {
            position = shifted(&system.cell, position, self.shifts[index]);
        }
        // A ghost that has lost its charge may be anywhere.
        if charge == 0.0 {
            [0.0; 4]
        } else {
            [position[0], position[1], position[2], charge]
        }
    }

    pub fn wraps(&self) -> bool {
        self.dual.is_some()
    }

    /// The cells that an atom is moved by to stand among the charges, and where it then stands.
    pub fn home(&self, cell: &Cell, position: [f64; 3]) -> ([f64; 2], [f64; 3]) {
        let cells =
            |dual: [[f64; 2]; 2]| dual.map(|row| -dot(row, [position[0], position[1]]).floor());
        let shift = self.dual.map_or([0.0; 2], cells);
        (shift, shifted(cell, position, shift))
    }

    /// Replaces this rank's charges by those of all, with the reduction alone. That does not number
    /// the ranks, so each draws a slot from a hash of its charges until it is alone in one.
    fn gather(&mut self, count: usize, ranks: &mut Ranks) -> Result<()> {
        let hash = digest_numbers(0, self.charges.as_flattened().iter().copied());
        let (mut start, mut total) = (self.charges.is_empty().then_some(0), 0);
        for round in 0..MOST_ROUNDS {
            memory::reset(&mut self.slots, SLOTS_PER_RANK * count)?;
            let ours = (scramble(hash ^ round) % self.slots.len() as u64) as usize;
            if start.is_none() {
                self.slots[ours] = [1.0, self.charges.len() as f64];
            }
            ranks.reduce(self.slots.as_flattened_mut(), Operation::Sum)?;
            for (slot, [_, length]) in self
                .slots
                .iter()
                .enumerate()
                .filter(|(_, slot)| slot[0] == 1.0)
            {
                start = start.or((slot == ours).then_some(total));
                total += *length as usize;
            }
            if let Some(start) = start.filter(|_| self.slots.iter().all(|slot| slot[0] <= 1.0)) {
                memory::reset(&mut self.spare, total)?;
                self.spare[start..][..self.charges.len()].copy_from_slice(&self.charges);
                std::mem::swap(&mut self.spare, &mut self.charges);
                return match total {
                    0 => Ok(()),
                    _ => ranks.reduce(self.charges.as_flattened_mut(), Operation::Sum),
                };
            }
        }
        Err(Error::InvalidInput(
            "two ranks hold the very same charges; give each rank only the atoms that it owns"
                .into(),
        ))
    }

    /// Appends the periodic copies within `reach` of the cell.
    fn add_copies(&mut self, cell: &Cell, reach: f64) -> Result<()> {
        let (spans, dual) = (cell.widths().map(|width| reach / width), cell.dual());
        if (2.0 * spans[0] + 1.0) * (2.0 * spans[1] + 1.0) > MAX_COPIES {
            return Err(Error::Limit(format!(
                "the images reach to {reach:e}, over more than {MAX_COPIES:e} periodic copies of \
                 the cell; give a shorter cutoff and a larger alpha"
            )));
        }
        for index in 0..self.charges.len() {
            let [x, y, z, charge] = self.charges[index];
            let shifts = |axis: usize| {
                let fraction = dot(dual[axis], [x, y]);
                (-spans[axis] - fraction).ceil() as i32
                    ..=(1.0 + spans[axis] - fraction).floor() as i32
            };
            for along in shifts(0) {
                for across in shifts(1).filter(|&across| (along, across) != (0, 0)) {
                    let shift = [along, across].map(f64::from);
                    let [x, y, z] = shifted(cell, [x, y, z], shift);
                    memory::push(&mut self.charges, [x, y, z, charge])?;
                    if let Some((&atom, &home)) = self.atoms.get(index).zip(self.shifts.get(index))
                    {
                        self.note(atom, [home[0] + shift[0], home[1] + shift[1]])?;
                    }
                }
            }
        }
        Ok(())
    }
}
