//! The long-range sum with the electrode atoms apart from the others, so that the work on whichever
//! set has not changed is kept.
//!
//! Each set is copied on every call and compared with its previous copy on the way. So nothing is
//! taken on trust, and marks that are out of date can only cost time.

use crate::api::error::Result;
use crate::api::outputs::{AtomOutputs, Totals, add_scaled};
use crate::api::system::System;
use crate::long_range::LongRange;
use crate::long_range::sets::{Change, Set};
use crate::runtime::memory;
use crate::runtime::ranks::Ranks;
use crate::runtime::workers::AtomChunks;
use crate::solver::electrodes::Source;
use crate::solver::terms::Block;
use crate::survey::step::Step;

/// The number of the marked set.
const MARKED: usize = 1;
/// The atoms whose results are handed out together. They stay in the second-level cache.
pub(super) const BLOCK_LENGTH: usize = 8192;

/// One set's atoms, as the stages saw them last.
#[derive(Default)]
struct Members {
    /// Their indices in the system, rising.
    atoms: Vec<usize>,
    positions: Vec<[f64; 3]>,
    charges: Vec<f64>,
    /// What has changed since the latest solve that succeeded.
    change: Change,
}

/// One set's results. What is not wanted is empty.
#[derive(Default)]
struct Results {
    forces: Vec<[f64; 3]>,
    potentials: Vec<f64>,
    energies: Vec<f64>,
    virials: Vec<[f64; 6]>,
}

pub(in crate::solver) struct Partition {
    /// The charge unit of the stages, which stays so that their work can be kept.
    charge_unit: f64,
    /// The source whose potential at the marked atoms is wanted, or nothing for a whole step.
    pub source: Option<Source>,
    members: [Members; 2],
    results: [Results; 2],
}

/// Copies the entries of `atoms`, and says whether that has changed `copy`.
fn refresh<T: Copy + Default + PartialEq>(
    copy: &mut Vec<T>,
    all: &[T],
    atoms: &[usize],
) -> Result<bool> {
    let mut changed = copy.len() != atoms.len();
    memory::resize(copy, atoms.len())?;
    for (entry, &atom) in copy.iter_mut().zip(atoms) {
        changed |= std::mem::replace(entry, all[atom]) != all[atom];
    }
    Ok(changed)
}

impl Members {
    /// Takes the positions, and the charges too if they make the field.
    fn follow(&mut self, system: &System, is_source: bool) -> Result<()> {
        let before = std::mem::replace(&mut self.change, Change::Moved);
        let moved = refresh(&mut self.positions, system.positions, &self.atoms)?;
        let recharged = is_source && refresh(&mut self.charges, system.charges, &self.atoms)?;
        memory::resize(&mut self.charges, self.atoms.len())?;
        self.change = before.max(match (moved, recharged) {
            (true, _) => Change::Moved,
            (false, true) => Change::Recharged,
            (false, false) => Change::Unchanged,
        });
        Ok(())
    }

    fn system<'a>(&'a self, step: &Step<'a>) -> System<'a> {
        System {
            positions: &self.positions,
            charges: &self.charges,
            ..step.system
        }
    }
}

fn unless_empty<T>(buffer: &mut [T]) -> Option<&mut [T]> {
    Some(buffer).filter(|buffer| !buffer.is_empty())
}

impl Results {
    /// Zeroes as many forces, potentials, energies and virials as `lengths` says.
    fn reset(&mut self, lengths: [usize; 4]) -> Result<()> {
        memory::reset(&mut self.forces, lengths[0])?;
        memory::reset(&mut self.potentials, lengths[1])?;
        memory::reset(&mut self.energies, lengths[2])?;
        memory::reset(&mut self.virials, lengths[3])
    }

    /// Fills in the solved field. The step has the atoms of this set.
    fn take(&mut self, stages: &dyn LongRange, set: usize, step: &Step) {
        let outputs = AtomOutputs {
            forces: unless_empty(&mut self.forces),
            potentials: unless_empty(&mut self.potentials),
            energies: unless_empty(&mut self.energies),
            virials: unless_empty(&mut self.virials),
        };
        let length = stages.set_block_length(set);
        let blocks = step.system.charges.len().div_ceil(length);
        let task = |index, mut block: AtomChunks| stages.add_set_to(set, step, index, &mut block.0);
        (step.machine.workers).for_each_part(AtomChunks(outputs, length), blocks, task);
        if step.atom_virials {
            stages.add_set_virials(set, &mut self.virials);
        }
    }
}

impl Partition {
    pub fn new(step: &Step) -> Self {
        Self {
            charge_unit: step.charge_unit,
            source: None,
            members: Default::default(),
            results: Default::default(),
        }
    }

    /// Sorts the atoms into the two sets, for this and later solves.
    pub fn deal(&mut self, marks: impl ExactSizeIterator<Item = bool>) -> Result<()> {
        for members in &mut self.members {
            members.atoms.clear();
            memory::reserve(&mut members.atoms, marks.len())?;
        }
        for (atom, marked) in marks.enumerate() {
            self.members[usize::from(marked)].atoms.push(atom);
        }
        Ok(())
    }

    /// As [`LongRange::solve`].
    pub fn solve(
        &mut self,
        stages: &mut dyn LongRange,
        step: &Step,
        ranks: &mut Ranks,
        local: Totals,
    ) -> Result<Totals> {
        let (source, atoms) = (self.source, step.system.charges.len());
        if self.members[0].atoms.len() + self.members[MARKED].atoms.len() != atoms {
            self.deal(std::iter::repeat_n(false, atoms))?;
        }
        let (sources, targets) = match source {
            None => ([true; 2], [true; 2]),
            Some(Source::Others) => ([true, false], [false, true]),
            Some(Source::Electrodes) => ([false, true], [false, true]),
        };
        let energies = step.survey.census.wanted.energies;
        let wanted = [
            source.is_none(),
            step.uncharged,
            energies,
            step.atom_virials,
        ];
        for (set, members) in self.members.iter_mut().enumerate() {
            if sources[set] || targets[set] {
                members.follow(&step.system, sources[set])?;
            }
            let length = usize::from(targets[set]) * members.atoms.len();
            self.results[set].reset(wanted.map(|wanted| usize::from(wanted) * length))?;
        }

        let step = &Step {
            charge_unit: self.charge_unit,
            uncharged: true,
            ..*step
        };
        let sets = [0, MARKED].map(|set| Set {
            system: self.members[set].system(step),
            change: self.members[set].change,
            is_source: sources[set],
            is_target: targets[set],
        });
        let totals = stages.solve_sets(step, &sets, ranks, local)?;
        for (set, &Set { system, .. }) in sets.iter().enumerate().filter(|(set, _)| targets[*set]) {
            self.results[set].take(stages, set, &Step { system, ..*step });
        }
        (self.members.iter_mut()).for_each(|members| members.change = Change::Unchanged);
        Ok(totals)
    }

    /// Adds the latest solve to the results of one block of the system.
    pub fn add_to(&self, block: Block, outputs: &mut AtomOutputs) {
        let first = block.index * block.length;
        for (members, results) in self.members.iter().zip(&self.results) {
            let start = members.atoms.partition_point(|&atom| atom < first);
            let places = members.atoms[start..].iter().map(|atom| atom - first);
            let places = places.take_while(|&place| place < block.length);
            let add = |sum: &mut f64, term: f64| *sum += term;
            scatter(
                &mut outputs.potentials,
                places.clone(),
                (&results.potentials, start),
                add,
            );
            scatter(
                &mut outputs.energies,
                places.clone(),
                (&results.energies, start),
                add,
            );
            scatter(
                &mut outputs.forces,
                places.clone(),
                (&results.forces, start),
                add_entries,
            );
            scatter(
                &mut outputs.virials,
                places,
                (&results.virials, start),
                add_entries,
            );
        }
    }
}

fn add_entries<const N: usize>(sums: &mut [f64; N], terms: [f64; N]) {
    add_scaled(sums, 1.0, terms);
}

/// Adds the results from number `start` on to their places in a block.
fn scatter<T: Copy>(
    sums: &mut Option<&mut [T]>,
    places: impl Iterator<Item = usize>,
    (results, start): (&[T], usize),
    add: impl Fn(&mut T, T),
) {
    if let Some((sums, results)) = sums.as_mut().zip(results.get(start..)) {
        (places.zip(results)).for_each(|(place, &term)| add(&mut sums[place], term));
    }
}
