//! Turns the ids in special lists into points.

use super::BLOCK;
use super::images::Images;
use super::public::Atoms;
use crate::api::cell::{Cell, dot};
use crate::api::error::{Error, Result, require};
use crate::runtime::memory::{reserve, resize};
use crate::runtime::simd::floor;
use crate::runtime::workers::{Ragged, Workers};
use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering};

const NONE: u32 = u32::MAX;
/// Two images at the same distance are told apart by this share of their offset along
/// [`TIE_DIRECTION`], so that both atoms of a pair pick the same one in spite of rounding.
const TIE_BREAK: f64 = 1e-9;
/// No simple lattice has a vector at right angles to it.
const TIE_DIRECTION: [f64; 2] = [1.0, 0.618_034];

/// A point and a kind, from 0 to 2, in one word. Kind 3 is an entry to skip.
#[derive(Clone, Copy, Default)]
pub(super) struct Partner(u32);

impl Partner {
    const SKIPPED: Self = Self(NONE);

    fn new(point: usize, kind: usize) -> Self {
        Self((point << 2 | kind) as u32)
    }

    /// The point and the kind.
    #[inline(always)]
    pub fn get(&self) -> Option<(usize, usize)> {
        (self.0 != NONE).then_some((self.0 as usize >> 2, self.0 as usize & 3))
    }
}

/// The special partners of each owned atom.
#[derive(Default)]
pub(super) struct Partners {
    /// Where each atom's entries start. Empty without special lists.
    starts: Vec<usize>,
    block_starts: Vec<usize>,
    entries: Vec<Partner>,
    directory: Directory,
}

impl Partners {
    #[inline(always)]
    pub fn of(&self, atom: usize) -> &[Partner] {
        let range = self.starts.get(atom..atom + 2);
        range.map_or(&[], |range| &self.entries[range[0]..range[1]])
    }

    /// Finds the nearest atom with each id. Partners of the `needed` kinds must be there.
    pub fn resolve(&mut self, workers: &Workers, atoms: &Atoms, needed: [bool; 3]) -> Result<()> {
        self.count(atoms)?;
        if self.entries.is_empty() {
            return Ok(());
        }
        self.directory.fill(atoms)?;
        let (balance, lacking) = (AtomicU64::new(0), AtomicUsize::new(usize::MAX));
        let blocks = Ragged(&mut self.entries, &self.block_starts, 1);
        workers.for_each_part(blocks, self.block_starts.len() - 1, |block, entries| {
            let mut sum = 0u64;
            for atom in block * BLOCK..atoms.owned().min((block + 1) * BLOCK) {
                let entries = &mut entries.0[self.starts[atom] - entries.1[0]..];
                if !self
                    .directory
                    .look_up(atoms, atom, needed, entries, &mut sum)
                {
                    lacking.fetch_min(atom, Ordering::Relaxed);
                }
            }
            balance.fetch_add(sum, Ordering::Relaxed);
        });
        let atom = lacking.into_inner();
        require!(
            atom == usize::MAX,
            "a special partner of atom {atom} (counted from 0) is not among the atoms; check the \
             ids, supply more ghosts, or set special_reach"
        );
        require!(
            balance.into_inner() == 0,
            "the special lists are not symmetric; list each pair for both of its atoms, as the \
             same kind"
        );
        Ok(())
    }

    fn count(&mut self, atoms: &Atoms) -> Result<()> {
        let specials = atoms.specials;
        self.starts.clear();
        self.block_starts.clear();
        reserve(&mut self.starts, specials.counts.len() + 1)?;
        reserve(&mut self.block_starts, specials.counts.len() / BLOCK + 2)?;
        let mut total = 0;
        for (atom, counts) in specials.counts.iter().enumerate() {
            if counts[0] < 0 || !counts.is_sorted() || counts[2] as usize > specials.stride {
                self.starts.clear();
                return Err(Error::InvalidInput(format!(
                    "atom {atom} (counted from 0) has the special counts {counts:?}; give running \
                     totals from 0 to the stride, {}",
                    specials.stride
                )));
            }
            self.starts.push(total);
            total += counts[2] as usize;
        }
        self.block_starts.extend(self.starts.iter().step_by(BLOCK));
        self.block_starts.push(total);
        self.starts.push(total);
        resize(&mut self.entries, total)
    }

    /// Replaces each partner by its nearest periodic image.
    pub fn choose_images(&mut self, atoms: &Atoms, cell: &Cell, images: &mut Images) -> Result<()> {
        let dual = cell.dual();
        let [first, second] = cell.widths();
        let surely_nearest = (0.49 * first.min(second)).powi(2);
        for (atom, range) in self.starts.windows(2).enumerate() {
            for entry in &mut self.entries[range[0]..range[1]] {
                let Some((partner, kind)) = entry.get() else {
                    continue;
                };
                let (here, there) = (atoms.positions[atom], atoms.positions[partner]);
                let gap = [there[0] - here[0], there[1] - here[1]];
                let mut turns = [0.0; 2];
                if dot(gap, gap) >= surely_nearest {
                    let guess = dual.map(|row| -floor(dot(row, gap) + 0.5));
                    turns = nearest_turns(cell, gap, guess, atom < partner);
                }
                let point = images.find(atom, partner, turns)?;
                *entry = point.map_or(Partner::SKIPPED, |point| Partner::new(point, kind));
            }
        }
        Ok(())
    }
}

/// What the nearest image has least of. `forward` is true for one of the two atoms of a pair.
fn remoteness(gap: [f64; 2], forward: bool) -> f64 {
    let bias = if forward { TIE_BREAK } else { -TIE_BREAK };
    dot(gap, gap).sqrt() + bias * dot(gap, TIE_DIRECTION)
}

fn nearest_turns(cell: &Cell, gap: [f64; 2], guess: [f64; 2], forward: bool) -> [f64; 2] {
    let [first, second] = cell.vectors;
    let score = |turns: &[f64; 2]| {
        let shifted = [0, 1].map(|axis| gap[axis] + dot(*turns, [first[axis], second[axis]]));
        remoteness(shifted, forward)
    };
    (0..9)
        .map(|index| [index / 3 - 1, index % 3 - 1].map(f64::from))
        .map(|step| [guess[0] + step[0], guess[1] + step[1]])
        .min_by(|left, right| score(left).total_cmp(&score(right)))
        .unwrap_or(guess)
}

/// A hash table from ids to atoms, with a chain for each bucket.
#[derive(Default)]
struct Directory {
    heads: Vec<u32>,
    next: Vec<u32>,
}

fn id_of(atoms: &Atoms, atom: usize) -> i32 {
    atoms.ids.get(atom).copied().unwrap_or(atom as i32)
}

impl Directory {
    /// Neighbouring ids get neighbouring buckets, which keeps a molecule in cache.
    fn bucket(&self, id: i32) -> usize {
        let id = id as u32 as usize;
        let high = id >> self.heads.len().trailing_zeros();
        id.wrapping_add(high.wrapping_mul(0x9e37_79b1)) & (self.heads.len() - 1)
    }

    fn fill(&mut self, atoms: &Atoms) -> Result<()> {
        let count = atoms.positions.len();
        resize(&mut self.heads, count.next_power_of_two())?;
        resize(&mut self.next, count)?;
        self.heads.fill(NONE);
        for atom in (0..count).rev() {
            let bucket = self.bucket(id_of(atoms, atom));
            self.next[atom] = std::mem::replace(&mut self.heads[bucket], atom as u32);
        }
        Ok(())
    }

    /// The first atom with this id, and the one that is nearest to `atom`.
    fn find(&self, atoms: &Atoms, atom: usize, id: i32) -> Option<(usize, usize)> {
        let score = |other: usize| {
            let (here, there) = (atoms.positions[atom], atoms.positions[other]);
            let gap = [there[0] - here[0], there[1] - here[1]];
            remoteness(gap, id_of(atoms, atom) < id)
        };
        let (mut found, mut link) = (None, self.heads[self.bucket(id)]);
        while link != NONE {
            let other = link as usize;
            link = self.next[other];
            if id_of(atoms, other) == id {
                found = match found {
                    None => Some((other, other)),
                    Some((first, best)) if score(other) < score(best) => Some((first, other)),
                    kept => kept,
                };
            }
        }
        found
    }

    /// Fills the entries of one atom, and tells whether its needed partners are there. Each pair of
    /// owned atoms adds a hash to `balance` from one side and takes it away from the other.
    fn look_up(
        &self,
        atoms: &Atoms,
        atom: usize,
        needed: [bool; 3],
        entries: &mut [Partner],
        balance: &mut u64,
    ) -> bool {
        let counts = atoms.specials.counts[atom].map(|count| count as usize);
        let ids = &atoms.specials.ids[atom * atoms.specials.stride..][..counts[2]];
        let mut complete = true;
        for (index, (&id, entry)) in ids.iter().zip(entries).enumerate() {
            *entry = Partner::SKIPPED;
            if id == id_of(atoms, atom) || ids[..index].contains(&id) {
                continue;
            }
            let kind = usize::from(index >= counts[0]) + usize::from(index >= counts[1]);
            let Some((first, nearest)) = self.find(atoms, atom, id) else {
                complete &= !needed[kind];
                continue;
            };
            *entry = Partner::new(nearest, kind);
            if first < atoms.owned() {
                let key = (atom.min(first) as u64) << 33 | (atom.max(first) << 2 | kind) as u64;
                let hash = (key ^ key >> 29).wrapping_mul(key | 1);
                *balance = balance.wrapping_add(if atom < first {
                    hash
                } else {
                    hash.wrapping_neg()
                });
            }
        }
        complete
    }
}
