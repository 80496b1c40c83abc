//! The checked table of type pairs.

use super::public::Types;
use crate::api::error::{Result, require};
use crate::runtime::memory::{reserve, reset};

/// More types than this are taken for a mistake: the table would have 1e8 entries.
pub(crate) const MAX_TYPES: usize = 10_000;

/// What two types do to each other. Without a Lennard-Jones term the numbers are all 0.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) struct Entry {
    pub epsilon: f64,
    pub sigma: f64,
    pub cutoff: f64,
    pub excluded: bool,
}

impl Entry {
    fn read(types: &Types, row: usize, column: usize) -> Self {
        let index = row.min(column) * types.count + row.max(column);
        let excluded = types.excluded.get(index).is_some_and(|&flag| flag != 0);
        let numbers = [types.epsilons, types.sigmas, types.cutoffs]
            .map(|table| table.get(index).copied().unwrap_or(0.0));
        let absent = excluded || numbers.contains(&0.0);
        let [epsilon, sigma, cutoff] = if absent { [0.0; 3] } else { numbers };
        Self {
            epsilon,
            sigma,
            cutoff,
            excluded,
        }
    }

    /// The plain Lennard-Jones energy and force / r.
    pub fn at(&self, square: f64) -> [f64; 2] {
        let sixth = (self.sigma * self.sigma / square).powi(3);
        let scaled = self.epsilon * sixth;
        [
            4.0 * scaled * (sixth - 1.0),
            48.0 * scaled * (sixth - 0.5) / square,
        ]
    }
}

/// Every type pair, with the types sorted into classes that have the same Lennard-Jones terms.
#[derive(Default)]
pub(super) struct Table {
    pub count: usize,
    entries: Vec<Entry>,
    /// The class of each type. Class 0 has no Lennard-Jones term with any type.
    pub classes: Vec<u32>,
    /// One type of each class from 1 on.
    pub examples: Vec<usize>,
    /// The largest sigma of each type with any other.
    pub largest_sigmas: Vec<f64>,
    /// The longest cutoff, or 0 without any Lennard-Jones term.
    pub cutoff: f64,
    /// The largest magnitude of an epsilon.
    pub depth: f64,
    pub has_exclusions: bool,
    pub special_factors: [f64; 3],
    pub switch_start: f64,
    shift: bool,
}

impl Table {
    pub fn check_lengths(types: &Types) -> Result<()> {
        require!(
            types.count <= MAX_TYPES,
            "there are {} types; give at most {MAX_TYPES}",
            types.count
        );
        let size = types.count * types.count;
        let lengths = [types.epsilons, types.sigmas, types.cutoffs].map(<[_]>::len);
        require!(
            (lengths == [size; 3] || lengths == [0; 3])
                && [0, size].contains(&types.excluded.len()),
            "the tables of {} types have the wrong lengths; give each {size} entries, and give \
             epsilons, sigmas and cutoffs together or not at all",
            types.count
        );
        Ok(())
    }

    fn read_all<'a>(types: &'a Types) -> impl Iterator<Item = Entry> + 'a {
        let row = move |row| (0..types.count).map(move |column| Entry::read(types, row, column));
        (0..types.count).flat_map(row)
    }

    pub fn matches(&self, types: &Types) -> bool {
        (self.special_factors, self.switch_start, self.shift)
            == (types.special_factors, types.switch_start, types.shift)
            && Self::read_all(types).eq(self.entries.iter().copied())
    }

    pub fn new(types: &Types) -> Result<Self> {
        let mut table = Self {
            count: types.count,
            special_factors: types.special_factors,
            switch_start: types.switch_start,
            shift: types.shift,
            ..Self::default()
        };
        reserve(&mut table.entries, types.count * types.count)?;
        table.entries.extend(Self::read_all(types));
        reset(&mut table.largest_sigmas, types.count)?;
        for (index, entry) in table.entries.iter().enumerate() {
            let largest = &mut table.largest_sigmas[index / types.count];
            *largest = largest.max(entry.sigma);
            table.cutoff = table.cutoff.max(entry.cutoff);
            table.depth = table.depth.max(entry.epsilon.abs());
            table.has_exclusions |= entry.excluded;
        }
        table.validate()?;
        table.find_classes()?;
        Ok(table)
    }

    fn validate(&self) -> Result<()> {
        require!(
            self.special_factors.iter().all(|factor| factor.is_finite()),
            "the special factors of Lennard-Jones are {:?}; give finite numbers",
            self.special_factors
        );
        let start = self.switch_start;
        require!(
            start >= 0.0 && start.is_finite(),
            "switch_start is {start}; give 0 or a distance under the cutoff"
        );
        for (index, entry) in self.entries.iter().enumerate() {
            let (row, column) = (index / self.count, index % self.count);
            let is_length = |length| (1e-30..1e30).contains(length);
            require!(
                entry.cutoff == 0.0
                    || (entry.epsilon.is_finite()
                        && is_length(&entry.sigma)
                        && is_length(&entry.cutoff)),
                "types {row} and {column} have epsilon {}, sigma {} and cutoff {}; give a finite \
                 epsilon, and lengths that are 0 or from 1e-30 to 1e30",
                entry.epsilon,
                entry.sigma,
                entry.cutoff
            );
            require!(
                start == 0.0
                    || entry.cutoff == 0.0
                    || (entry.cutoff == self.cutoff && start < entry.cutoff),
                "types {row} and {column} have the cutoff {}, and the switch starts at {start}; \
                 give all types one cutoff beyond that",
                entry.cutoff
            );
        }
        Ok(())
    }

    fn find_classes(&mut self) -> Result<()> {
        reset(&mut self.classes, self.count)?;
        let (entries, count) = (&self.entries, self.count);
        let row = |kind: usize| {
            (entries[kind * count..][..count].iter())
                .map(|entry| [entry.epsilon, entry.sigma, entry.cutoff])
        };
        for kind in (0..count).filter(|&kind| row(kind).any(|entry| entry != [0.0; 3])) {
            let known = (self.examples.iter()).position(|&other| row(other).eq(row(kind)));
            self.classes[kind] = 1 + known.unwrap_or(self.examples.len()) as u32;
            if known.is_none() {
                self.examples.push(kind);
            }
        }
        Ok(())
    }

    pub fn entry(&self, first: usize, second: usize) -> &Entry {
        &self.entries[first * self.count + second]
    }

    /// What is taken off the energy inside the cutoff. The switch needs no shift.
    pub fn offset(&self, entry: &Entry) -> f64 {
        if self.shift && self.switch_start == 0.0 && entry.cutoff > 0.0 {
            entry.at(entry.cutoff * entry.cutoff)[0]
        } else {
            0.0
        }
    }

    /// The energy and force / r inside the cutoff, with the shift or the switch.
    pub fn at(&self, entry: &Entry, square: f64) -> [f64; 2] {
        let [energy, force] = entry.at(square);
        let start = self.switch_start * self.switch_start;
        if start == 0.0 || square <= start {
            return [energy - self.offset(entry), force];
        }
        let width = self.cutoff * self.cutoff - start;
        let gone = (square - start) / width;
        let switch = (1.0 - gone).powi(2) * (1.0 + 2.0 * gone);
        let slope = 12.0 * gone * (1.0 - gone) / width;
        [energy * switch, force * switch + energy * slope]
    }
}
