//! A cell list that stores only the atoms, so that empty space costs nothing.
//!
//! Bins form rows along the first lattice vector. Atoms are radix-sorted by bin number, which makes
//! any stretch of a row one range of slots.

use crate::api::cell::{Cell, dot};
use crate::api::error::Result;
use crate::api::system::System;
use crate::runtime::memory::{reserve, reset, resize};
use crate::runtime::workers::{Chunks, Workers};
use std::ops::Range;

/// Atoms that share one search for neighbours.
pub(super) const CLUSTER: usize = 12;
/// The most lanes in a vector. The sorted arrays are padded by as many.
pub(super) const MAX_LANES: usize = 8;
/// Bins along one axis. A larger system gets wider bins.
const MAX_BINS: f64 = (1 << 20) as f64;
/// The most rows per cutoff.
const MAX_DIVISIONS: f64 = 6.0;
const DIGIT_BITS: u32 = 11;
const ATOMS_PER_TASK: usize = 4096;

/// The division of space: along the two lattice vectors, and in z.
#[derive(Default)]
struct Grid {
    counts: [i64; 3],
    /// How many bins away a neighbour can be.
    reach: [i64; 3],
    vectors: [[f64; 2]; 2],
    dual: [[f64; 2]; 2],
    bottom: f64,
    thickness: f64,
}

impl Grid {
    /// Rows of about `range / divisions` across, in bins half as long.
    fn new(cell: &Cell, [bottom, top]: [f64; 2], range: f64, divisions: f64) -> Self {
        let side = range / divisions;
        let widths = cell.widths();
        let counts =
            [2.0 * widths[0], widths[1]].map(|width| (width / side).floor().clamp(1.0, MAX_BINS));
        let thickness = side.max((top - bottom) / MAX_BINS);
        let sides = [widths[0] / counts[0], widths[1] / counts[1], thickness];
        let layers = ((top - bottom) / thickness).floor() + 1.0;
        Self {
            counts: [counts[0], counts[1], layers].map(|count| (count as i64).max(1)),
            // The margin keeps rounding from adding a whole shell of bins.
            reach: sides.map(|side| (range / side * (1.0 - 1e-15)).ceil() as i64),
            vectors: cell.vectors,
            dual: cell.dual(),
            bottom,
            thickness,
        }
    }

    fn number(&self, [along, row, layer]: [i64; 3]) -> u64 {
        ((layer * self.counts[1] + row) * self.counts[0] + along) as u64
    }

    /// The lattice translation with these coordinates.
    fn translation(&self, [first, second]: [f64; 2]) -> [f64; 2] {
        [0, 1].map(|axis| first * self.vectors[0][axis] + second * self.vectors[1][axis])
    }

    /// The periodic image that a point lies in, and its coordinates there from 0 to 1. The cell is
    /// centred on the origin, so that wrapping never costs a small coordinate its digits.
    fn locate(&self, [x, y, _]: [f64; 3]) -> ([f64; 2], [f64; 2]) {
        // Adding 1.5 * 2^52 rounds to a whole number, for which baseline x86-64 has no instruction.
        const ROUNDER: f64 = 6_755_399_441_055_744.0;
        let fractions = self.dual.map(|row| dot(row, [x, y]));
        let image = fractions.map(|fraction| (fraction + ROUNDER) - ROUNDER);
        (
            image,
            [0, 1].map(|axis| fractions[axis] - image[axis] + 0.5),
        )
    }

    fn bin_of(&self, position: [f64; 3]) -> u64 {
        let (_, fractions) = self.locate(position);
        let scaled = [
            fractions[0] * self.counts[0] as f64,
            fractions[1] * self.counts[1] as f64,
            (position[2] - self.bottom) / self.thickness,
        ];
        self.number([0, 1, 2].map(|axis| (scaled[axis] as i64).clamp(0, self.counts[axis] - 1)))
    }

    fn bin_volume(&self, cell: &Cell) -> f64 {
        cell.area() * self.thickness / (self.counts[0] * self.counts[1]) as f64
    }
}

#[derive(Clone, Copy, Default)]
struct Entry {
    bin: u64,
    atom: u32,
}

/// The atoms in bin order. A place in that order is a slot.
#[derive(Default)]
pub(super) struct Bins {
    grid: Grid,
    entries: Vec<Entry>,
    spare: Vec<Entry>,
    /// The first slot for each value of `bin >> shift`. The shift is 0 unless most bins are empty.
    starts: Vec<u32>,
    shift: u32,
    /// x and y wrapped into the cell, z and the charge, by slot.
    pub columns: [Vec<f64>; 4],
    /// The distance up to which rounding cannot tell two positions apart.
    pub resolution: f64,
}

impl Bins {
    /// Sorts the charged atoms, and the others if asked, for a search up to `range`.
    pub fn fill(
        &mut self,
        workers: &Workers,
        system: &System,
        range: f64,
        keep_uncharged: bool,
    ) -> Result<()> {
        self.entries.clear();
        reserve(&mut self.entries, system.charges.len())?;
        let mut heights = [f64::INFINITY, f64::NEG_INFINITY];
        let mut farthest = 0.0f64;
        for (atom, (&[x, y, z], &charge)) in (0..).zip(system.positions.iter().zip(system.charges))
        {
            if keep_uncharged || charge != 0.0 {
                self.entries.push(Entry { bin: 0, atom });
                heights = [heights[0].min(z), heights[1].max(z)];
                farthest = farthest.max(x.abs() + y.abs());
            }
        }
        if self.entries.is_empty() {
            return Ok(());
        }
        let cell = &system.cell;
        self.resolution = 4.0 * f64::EPSILON * (farthest + cell.lengths().iter().sum::<f64>());
        self.sort(workers, system, Grid::new(cell, heights, range, 1.0))?;
        let density = self.companions() / self.grid.bin_volume(cell);
        let divisions = (range * (density / CLUSTER as f64).cbrt()).round();
        if divisions > 1.0 {
            let grid = Grid::new(cell, heights, range, divisions.min(MAX_DIVISIONS));
            self.sort(workers, system, grid)?;
        }
        self.index()?;
        self.copy_atoms(workers, system)
    }

    pub fn len(&self) -> usize {
        self.entries.len()
    }

    /// The caller's index of the atom in a slot.
    pub fn atom(&self, slot: usize) -> usize {
        self.entries[slot].atom as usize
    }

    fn last_bin(&self) -> u64 {
        self.grid.number(self.grid.counts.map(|count| count - 1))
    }

    fn sort(&mut self, workers: &Workers, system: &System, grid: Grid) -> Result<()> {
        workers.for_each_chunk(&mut self.entries, ATOMS_PER_TASK, |_, entries| {
            for entry in entries {
                entry.bin = grid.bin_of(system.positions[entry.atom as usize]);
            }
        });
        self.grid = grid;
        resize(&mut self.spare, self.entries.len())?;
        reserve(&mut self.spare, system.charges.len())?;
        let bits = (self.last_bin() | 1).ilog2() + 1;
        let width = bits.div_ceil(bits.div_ceil(DIGIT_BITS));
        for shift in (0..bits).step_by(width as usize) {
            let digit = |entry: &Entry| (entry.bin >> shift) as usize & ((1 << width) - 1);
            let mut next = [0u32; 1 << DIGIT_BITS];
            for entry in &self.entries {
                next[digit(entry)] += 1;
            }
            counts_to_starts(&mut next[..1 << width]);
            for entry in &self.entries {
                let slot = &mut next[digit(entry)];
                self.spare[*slot as usize] = *entry;
                *slot += 1;
            }
            std::mem::swap(&mut self.entries, &mut self.spare);
        }
        Ok(())
    }

    /// How many other atoms share an atom's bin, on average.
    fn companions(&self) -> f64 {
        let (mut pairs, mut earlier) = (0u64, 0u64);
        for pair in self.entries.windows(2) {
            earlier = (earlier + 1) * u64::from(pair[0].bin == pair[1].bin);
            pairs += earlier;
        }
        2.0 * pairs as f64 / self.len() as f64
    }

    fn index(&mut self) -> Result<()> {
        let most = 4 * self.len() + 64;
        let end = self.last_bin() + 1;
        self.shift = (end / most as u64).checked_ilog2().map_or(0, |log| log + 1);
        reserve(&mut self.starts, most + 2)?;
        reset(&mut self.starts, (end >> self.shift) as usize + 2)?;
        for entry in &self.entries {
            self.starts[(entry.bin >> self.shift) as usize] += 1;
        }
        counts_to_starts(&mut self.starts);
        Ok(())
    }

    fn copy_atoms(&mut self, workers: &Workers, system: &System) -> Result<()> {
        let count = self.len();
        for column in &mut self.columns {
            resize(column, count + MAX_LANES)?;
        }
        let [x, y, z, charges] =
            (self.columns.each_mut()).map(|column| Chunks(&mut column[..count], ATOMS_PER_TASK));
        let tasks = count.div_ceil(ATOMS_PER_TASK);
        workers.for_each_part(((x, y), (z, charges)), tasks, |task, part| {
            let ((x, y), (z, charges)) = part;
            let entries = &self.entries[task * ATOMS_PER_TASK..][..x.0.len()];
            for (slot, entry) in entries.iter().enumerate() {
                let position = system.positions[entry.atom as usize];
                let shift = self.grid.translation(self.grid.locate(position).0);
                x.0[slot] = position[0] - shift[0];
                y.0[slot] = position[1] - shift[1];
                z.0[slot] = position[2];
                charges.0[slot] = system.charges[entry.atom as usize];
            }
        });
        Ok(())
    }

    /// The first slot whose bin number is at least `bin`.
    #[inline(always)]
    fn first_slot(&self, bin: u64) -> usize {
        let bucket = (bin >> self.shift) as usize;
        let start = self.starts[bucket] as usize;
        if self.shift == 0 {
            return start;
        }
        let entries = &self.entries[start..self.starts[bucket + 1] as usize];
        start + entries.partition_point(|entry| entry.bin < bin)
    }

    /// The first few of `slots`, which lie close together in one row.
    pub fn cluster(&self, slots: Range<usize>) -> Range<usize> {
        let first = self.entries[slots.start].bin;
        let row_length = self.grid.counts[0] as u64;
        let span = (row_length - first % row_length).min(4 * self.grid.reach[0] as u64);
        let entries = self.entries[slots.clone()].iter().take(CLUSTER);
        slots.start..slots.start + entries.take_while(|entry| entry.bin < first + span).count()
    }

    /// Every stretch of slots that may hold a neighbour of a cluster.
    #[inline(always)]
    pub fn stretches(&self, cluster: &Range<usize>) -> Stretches<'_> {
        let Grid { counts, reach, .. } = self.grid;
        let first = self.entries[cluster.start].bin as i64;
        let span = self.entries[cluster.end - 1].bin as i64 - first;
        let (along, rows) = (first % counts[0], first / counts[0]);
        let (row, layer) = (rows % counts[1], rows / counts[1]);
        let start = [
            Unwrapped::new(along - reach[0], counts[0]),
            Unwrapped::new(row - reach[1], counts[1]),
        ];
        let lengths = [span + 2 * reach[0] + 1, 2 * reach[1] + 1];
        Stretches {
            bins: self,
            start,
            lengths,
            next: start,
            left: lengths,
            layers: (layer - reach[2]).max(0)..(layer + reach[2] + 1).min(counts[2]),
        }
    }
}

fn counts_to_starts(counts: &mut [u32]) {
    let mut total = 0;
    for count in counts {
        total += std::mem::replace(count, total);
    }
}

/// A bin along a periodic axis, and the image of the cell that it is in.
#[derive(Clone, Copy)]
struct Unwrapped {
    bin: i64,
    image: i64,
}

impl Unwrapped {
    fn new(index: i64, count: i64) -> Self {
        Self {
            bin: index.rem_euclid(count),
            image: index.div_euclid(count),
        }
    }
}

/// Yields ranges of slots, each with the translation that brings it beside the cluster.
pub(super) struct Stretches<'a> {
    bins: &'a Bins,
    start: [Unwrapped; 2],
    lengths: [i64; 2],
    next: [Unwrapped; 2],
    left: [i64; 2],
    layers: Range<i64>,
}

impl Stretches<'_> {
    /// Moves along an axis, at most to the edge of the cell. At the end, rewinds and returns true.
    #[inline(always)]
    fn advance(&mut self, axis: usize, bins: i64) -> bool {
        let next = &mut self.next[axis];
        next.bin += bins;
        if next.bin == self.bins.grid.counts[axis] {
            (next.bin, next.image) = (0, next.image + 1);
        }
        self.left[axis] -= bins;
        let finished = self.left[axis] == 0;
        if finished {
            (*next, self.left[axis]) = (self.start[axis], self.lengths[axis]);
        }
        finished
    }
}

impl Iterator for Stretches<'_> {
    type Item = (Range<usize>, [f64; 2]);

    #[inline(always)]
    fn next(&mut self) -> Option<Self::Item> {
        if self.layers.is_empty() {
            return None;
        }
        let (bins, [along, row]) = (self.bins, self.next);
        let first = bins.grid.number([along.bin, row.bin, self.layers.start]);
        let length = self.left[0].min(bins.grid.counts[0] - along.bin);
        if self.advance(0, length) && self.advance(1, 1) {
            self.layers.start += 1;
        }
        Some((
            bins.first_slot(first)..bins.first_slot(first + length as u64),
            (bins.grid).translation([along.image as f64, row.image as f64]),
        ))
    }
}
