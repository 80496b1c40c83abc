//! Measures the error of the real-space cutoff on a sample of atoms.
//!
//! The histogram cannot see a droplet in a wide cell, or a crystal's shell of like charges just
//! beyond the cutoff. The probes can. They are picked by a hash of their positions, so they do not
//! depend on the order of the atoms or on the ranks, and in proportion to q^2, which weighs an
//! atom's squared error: a few strong charges among many weak ones are not missed.

use super::mirrors::Mirrors;
use crate::api::cell::{Cell, dot};
use crate::api::error::Result;
use crate::api::reduction::Operation;
use crate::api::system::System;
use crate::math::hash::scramble;
use crate::runtime::ranks::Ranks;
use crate::runtime::simd::floor;
use std::f64::consts::FRAC_2_SQRT_PI;

/// One for each bit of the sieve's masks.
const PROBES: usize = 128;
/// The sieve's resolution along each axis.
const SLICES: usize = 1024;
/// The growth of (alpha r)^2 over which the pair force falls to 1%. The probes look no further.
const SHELL_DEPTH: f64 = 4.6;
/// A reach that covers more copies of the cell sees uniform layers, which the histogram knows.
const MOST_CELLS: f64 = 100.0;
/// Within this share of the cutoff, a pair loses more to the rounding of its positions than to that
/// of its force, and more still the closer it is.
const VERY_CLOSE: f64 = 1.0 / 16.0;
/// A pair this close to the cutoff may be left out by the host's rounding.
const HOST_ROUNDING: f64 = 1e-12;

/// The magnitude of the real-space force between unit charges.
pub(crate) fn pair_force(alpha: f64, distance: f64) -> f64 {
    let scaled = alpha * distance;
    (libm::erfc(scaled) + FRAC_2_SQRT_PI * scaled * libm::exp(-scaled * scaled))
        / (distance * distance)
}

/// Sums over all atoms of squared forces, at prefactor 1.
#[derive(Clone, Copy, Default)]
pub(crate) struct Measurement {
    /// Of the force from beyond the cutoff.
    pub error: f64,
    /// Of the unscreened force of each neighbour, raised for the very close ones. Rounding errs in
    /// proportion to its root.
    pub near: f64,
}

pub(crate) struct Probes {
    /// A position, and the sum of q^2 of the atoms that it stands for. The first `count` are in
    /// use.
    atoms: [([f64; 3], f64); PROBES],
    count: usize,
}

fn charged<'a>(system: &System<'a>) -> impl Iterator<Item = (&'a [f64; 3], f64)> + use<'a> {
    let atoms = system.positions.iter().zip(system.charges.iter().copied());
    atoms.filter(|(_, charge)| *charge != 0.0)
}

/// The slot that an atom competes for, and its random number, strictly between 0 and 1.
fn ticket(position: &[f64; 3]) -> (usize, f64) {
    let [x, y, z] = position.map(|entry| entry.to_bits() >> 24);
    let hash = scramble(x ^ y.rotate_left(21) ^ z.rotate_left(42));
    (
        hash as usize % PROBES,
        (f64::from((hash >> 32) as u32) + 0.5) / 4_294_967_296.0,
    )
}

impl Probes {
    /// In each slot the largest `q^2 / -ln u` wins, which is an atom's chance in proportion to q^2.
    pub fn pick(ranks: &mut Ranks, system: &System) -> Result<Self> {
        // The winner's position, 1 for having a winner, and the sum of q^2.
        let (mut rows, mut ours) = ([[0.0; 5]; PROBES], [0.0; PROBES]);
        for (position, charge) in charged(system) {
            let ((slot, random), square) = (ticket(position), charge * charge);
            rows[slot][4] += square;
            // As -ln u >= 1 - u, most atoms lose without a logarithm.
            if square > ours[slot] * (1.0 - random) && square > ours[slot] * -libm::log(random) {
                ours[slot] = square / -libm::log(random);
                rows[slot][..4].copy_from_slice(&[position[0], position[1], position[2], 1.0]);
            }
        }
        let mut best = ours;
        ranks.reduce(&mut best, Operation::Max)?;
        for slot in (0..PROBES).filter(|&slot| ours[slot] != best[slot]) {
            rows[slot][..4].fill(0.0);
        }
        ranks.reduce(rows.as_flattened_mut(), Operation::Sum)?;
        let mut probes = Self {
            atoms: [Default::default(); PROBES],
            count: 0,
        };
        // A slot with no winner, or with a tie between ranks, stays empty.
        for row in rows.iter().filter(|row| row[3] == 1.0) {
            probes.atoms[probes.count] = ([row[0], row[1], row[2]], row[4]);
            probes.count += 1;
        }
        Ok(probes)
    }

    /// Finds nothing if the cutoff spans so many cells that the charges look uniform.
    pub fn measure(
        &self,
        ranks: &mut Ranks,
        system: &System,
        mirrors: &Mirrors,
        alpha: f64,
        cutoff: f64,
    ) -> Result<Option<Measurement>> {
        let reach = (cutoff * cutoff + SHELL_DEPTH / (alpha * alpha)).sqrt();
        let widths = system.cell.widths();
        if self.count == 0 || (reach / widths[0] + 1.0) * (reach / widths[1] + 1.0) > MOST_CELLS {
            return Ok(None);
        }
        let sieve = Sieve::new(&system.cell, reach, &self.atoms[..self.count]);
        let shell = Shell {
            cell: system.cell,
            dual: system.cell.dual(),
            spans: widths.map(|width| reach / width),
            alpha,
            cutoff,
            reach,
        };
        let mut fields = [[0.0; 4]; PROBES];
        let mut add = |position: [f64; 3], charge: f64| {
            let mut candidates = sieve.candidates(&position);
            while candidates != 0 {
                let probe = candidates.trailing_zeros() as usize;
                candidates &= candidates - 1;
                let offset = std::array::from_fn(|axis| self.atoms[probe].0[axis] - position[axis]);
                shell.add_field(offset, charge, &mut fields[probe]);
            }
        };
        for (&[x, y, z], charge) in charged(system) {
            add([x, y, z], charge);
            if mirrors.any() {
                mirrors
                    .images(z, reach)
                    .for_each(|(z, weight)| add([x, y, z], weight * charge));
            }
        }
        ranks.reduce(fields.as_flattened_mut(), Operation::Sum)?;
        let mut sums = Measurement::default();
        for ((_, weight), [x, y, z, near]) in self.atoms.iter().zip(fields) {
            sums.error += weight * (x * x + y * y + z * z);
            sums.near += weight * near;
        }
        Ok(Some(sums))
    }
}

/// The sum over this rank's atoms of the squared error, as far as its own atoms show it. That needs
/// no collective, and is enough to notice charges that condense during a run.
pub(crate) fn local_squared_error(
    system: &System,
    mirrors: &Mirrors,
    alpha: f64,
    cutoff: f64,
) -> f64 {
    let alone = &mut Ranks::default();
    let found = Probes::pick(alone, system)
        .and_then(|probes| probes.measure(alone, system, mirrors, alpha, cutoff));
    found.ok().flatten().unwrap_or_default().error
}

/// For each slice of each axis, a bit for every probe that may be within reach.
struct Sieve {
    /// Turns a position into three periodic coordinates. The one along z wraps arbitrarily,
    /// with as many reaches to a turn as there are probes.
    axes: [[f64; 3]; 3],
    masks: [[u128; 3]; SLICES],
}

impl Sieve {
    fn new(cell: &Cell, reach: f64, probes: &[([f64; 3], f64)]) -> Self {
        let [first, second] = cell.dual();
        let axes = [
            [first[0], first[1], 0.0],
            [second[0], second[1], 0.0],
            [0.0, 0.0, 1.0 / (PROBES as f64 * reach)],
        ];
        let mut sieve = Self {
            axes,
            masks: [[0; 3]; SLICES],
        };
        for (axis, row) in axes.iter().enumerate() {
            let span = reach * row.iter().map(|entry| entry * entry).sum::<f64>().sqrt();
            let radius = ((span * SLICES as f64) as usize + 2).min(SLICES / 2);
            for (probe, (position, _)) in probes.iter().enumerate() {
                let first = sieve.slice(axis, position) + SLICES - radius;
                for slice in first..=first + 2 * radius {
                    sieve.masks[slice % SLICES][axis] |= 1 << probe;
                }
            }
        }
        sieve
    }

    fn slice(&self, axis: usize, position: &[f64; 3]) -> usize {
        let turns: f64 = self.axes[axis]
            .iter()
            .zip(position)
            .map(|(row, entry)| row * entry)
            .sum();
        (turns * SLICES as f64) as i64 as usize % SLICES
    }

    fn candidates(&self, position: &[f64; 3]) -> u128 {
        (0..3).fold(u128::MAX, |mask, axis| {
            mask & self.masks[self.slice(axis, position)][axis]
        })
    }
}

/// The space between the cutoff and the reach.
struct Shell {
    cell: Cell,
    dual: [[f64; 2]; 2],
    /// The reach in fractions of the cell.
    spans: [f64; 2],
    alpha: f64,
    cutoff: f64,
    reach: f64,
}

impl Shell {
    /// Adds the field of those images of a charge that lie in the shell, and the squares of
    /// those within it.
    fn add_field(&self, offset: [f64; 3], charge: f64, field: &mut [f64; 4]) {
        let [along, across] = [0, 1].map(|axis| {
            let fraction = dot(self.dual[axis], [offset[0], offset[1]]);
            let span = self.spans[axis];
            -floor(span - fraction) as i64..floor(fraction + span) as i64 + 1
        });
        let [first, second] = self.cell.vectors;
        for along in along {
            for across in across.clone() {
                let shifted = |axis: usize| {
                    offset[axis] - along as f64 * first[axis] - across as f64 * second[axis]
                };
                self.add_image([shifted(0), shifted(1), offset[2]], charge, field);
            }
        }
    }

    #[inline(always)]
    fn add_image(&self, image: [f64; 3], charge: f64, field: &mut [f64; 4]) {
        let square: f64 = image.iter().map(|entry| entry * entry).sum();
        if square >= self.reach * self.reach {
            return;
        }
        let distance = square.sqrt();
        if distance >= self.cutoff * (1.0 - HOST_ROUNDING) {
            let factor = charge * pair_force(self.alpha, distance) / distance;
            field
                .iter_mut()
                .zip(image)
                .for_each(|(sum, entry)| *sum += factor * entry);
        } else if distance > 0.0 {
            let raise = (VERY_CLOSE * self.cutoff / distance).max(1.0);
            field[3] += (charge * raise / square).powi(2);
        }
    }
}
