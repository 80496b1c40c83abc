//! The charges whose images may reach this rank's atoms: its own and their ghosts, or, without
//! ghosts, those of all ranks and their periodic copies.

use crate::api::cell::{Cell, dot};
use crate::api::error::{Error, Result};
use crate::api::reduction::Operation;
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

#[derive(Default)]
pub(super) struct Neighbours {
    /// The position and the charge.
    pub charges: Vec<[f64; 4]>,
    /// The cell and its dual, where positions are wrapped into it.
    wrapping: Option<(Cell, [[f64; 2]; 2])>,
    spare: Vec<[f64; 4]>,
    /// For each slot, the ranks that want it and their charges.
    slots: Vec<[f64; 2]>,
}

impl Neighbours {
    /// Lists the charges within `range` of a wall.
    pub fn collect(&mut self, step: &Step, ranks: &mut Ranks, range: f64) -> Result<()> {
        let (system, mirrors) = (&step.system, step.survey.mirrors);
        let has_ghosts = system.ghost_reach >= range;
        let lowest = mirrors.0[0].map_or(f64::MIN, |mirror| mirror.z + range);
        let highest = mirrors.0[1].map_or(f64::MAX, |mirror| mirror.z - range);
        self.wrapping = (!has_ghosts).then(|| (system.cell, system.cell.dual()));
        self.charges.clear();
        let ghosts = system
            .ghost_positions
            .iter()
            .zip(system.ghost_charges)
            .filter(|_| has_ghosts);
        for (&position, &charge) in system.positions.iter().zip(system.charges).chain(ghosts) {
            if (position[2] < lowest || position[2] > highest) && charge != 0.0 {
                let [x, y, z] = self.home(position);
                memory::push(&mut self.charges, [x, y, z, charge])?;
            }
        }
        if has_ghosts {
            return Ok(());
        }
        if step.survey.census.ranks > 1.0 {
            self.gather(step.survey.census.ranks as usize, ranks)?;
        }
        self.add_copies(&system.cell, range)
    }

    /// Where an atom stands among the charges.
    #[inline(always)]
    pub fn home(&self, [x, y, z]: [f64; 3]) -> [f64; 3] {
        let Some((cell, dual)) = &self.wrapping else {
            return [x, y, z];
        };
        let ([first, second], [along, across]) =
            (cell.vectors, dual.map(|row| dot(row, [x, y]).floor()));
        [
            x - along * first[0] - across * second[0],
            y - along * first[1] - across * second[1],
            z,
        ]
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

    /// Appends the periodic copies within `range` of the cell.
    fn add_copies(&mut self, cell: &Cell, range: f64) -> Result<()> {
        let (spans, dual, [first, second]) = (
            cell.widths().map(|width| range / width),
            cell.dual(),
            cell.vectors,
        );
        if (2.0 * spans[0] + 1.0) * (2.0 * spans[1] + 1.0) > MAX_COPIES {
            return Err(Error::Limit(format!(
                "the images reach to {range:e}, over more than {MAX_COPIES:e} periodic copies of \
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
                    let shift = |axis: usize| {
                        f64::from(along) * first[axis] + f64::from(across) * second[axis]
                    };
                    memory::push(&mut self.charges, [x + shift(0), y + shift(1), z, charge])?;
                }
            }
        }
        Ok(())
    }
}
