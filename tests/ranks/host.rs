//! A small parallel host: systems, ways to deal them out, and steps on all ranks.

use crate::threads::{Call, Rank, on_ranks};
use rand::{RngExt, SeedableRng};
use rbse2d::internals::{Overrides, Route, solver_with};
use rbse2d::{Batch, Cell, Error, Options, Outputs, Solver, System};

#[derive(Clone)]
pub struct Slab {
    pub cell: Cell,
    pub positions: Vec<[f64; 3]>,
    pub charges: Vec<f64>,
    /// Each atom's place in the box, from 0 to 1.
    pub fractions: Vec<[f64; 3]>,
}

impl Slab {
    /// Random charges of +1, -1 and 0 in a tilted box, which the origin cuts through.
    pub fn new(atoms: usize, [width, depth, height]: [f64; 3]) -> Self {
        let mut random = rand_pcg::Pcg64::seed_from_u64(atoms as u64);
        let fractions = Vec::from_iter((0..atoms).map(|_| [0; 3].map(|_| random.random::<f64>())));
        let place =
            |&[x, y, z]: &[f64; 3]| [width * (x + 0.1 * y - 0.3), depth * (y - 0.6), height * z];
        Self {
            cell: Cell::new([width, 0.0], [0.1 * width, depth]),
            positions: fractions.iter().map(place).collect(),
            charges: (0..atoms)
                .map(|atom| [1.0, -1.0, 1.0, -1.0, 0.0][atom % 5])
                .collect(),
            fractions,
        }
    }
}

/// A domain decomposition.
#[derive(Debug, Clone, Copy)]
pub enum Split {
    Bricks([usize; 3]),
    /// Tiles of unequal sizes, by cutting the longest list of atoms again and again.
    Tiles(usize),
    /// Only every third rank has atoms.
    Sparse(usize),
    /// With no regard to where the atoms are.
    Random(usize),
}

impl Split {
    pub fn ranks(self) -> usize {
        match self {
            Self::Bricks(counts) => counts.iter().product(),
            Self::Tiles(count) | Self::Sparse(count) | Self::Random(count) => count,
        }
    }

    /// The atoms of each rank.
    fn deal(self, slab: &Slab) -> Vec<Vec<usize>> {
        let mut lists = vec![Vec::new(); self.ranks()];
        for (atom, place) in slab.fractions.iter().enumerate() {
            let part = |axis: usize, count: usize| (place[axis] * count as f64) as usize;
            let rank = match self {
                Self::Bricks([x, y, z]) => (part(0, x) * y + part(1, y)) * z + part(2, z),
                Self::Tiles(_) => 0,
                Self::Sparse(count) => 3 * part(0, count / 3) + 1,
                Self::Random(count) => atom % count,
            };
            lists[rank].push(atom);
        }
        for next in (1..lists.len()).filter(|_| matches!(self, Self::Tiles(_))) {
            let longest = lists.iter_mut().max_by_key(|list| list.len()).unwrap();
            let place = |atom: &usize| slab.fractions[*atom][next % 3];
            longest.sort_by(|left, right| place(left).total_cmp(&place(right)));
            lists[next] = longest.split_off(longest.len() / 3);
        }
        lists
    }
}

/// Every output of a step.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Results {
    pub forces: Vec<[f64; 3]>,
    pub potentials: Vec<f64>,
    pub virials: Vec<[f64; 6]>,
    pub energy: f64,
    pub virial: [f64; 6],
}

impl Results {
    fn blank(atoms: usize) -> Self {
        Self {
            forces: vec![[7.0; 3]; atoms],
            potentials: vec![7.0; atoms],
            virials: vec![[7.0; 6]; atoms],
            ..Self::default()
        }
    }

    /// The largest difference of any output, over that output's largest magnitude.
    pub fn distance(&self, other: &Self) -> f64 {
        let pairs = [
            [self, other].map(|all| all.forces.as_flattened()),
            [self, other].map(|all| &all.potentials[..]),
            [self, other].map(|all| all.virials.as_flattened()),
            [self, other].map(|all| std::slice::from_ref(&all.energy)),
            [self, other].map(|all| &all.virial[..]),
        ];
        let largest = |values: &mut dyn Iterator<Item = f64>| {
            values.map(f64::abs).max_by(f64::total_cmp).unwrap()
        };
        largest(&mut pairs.into_iter().map(|[ours, theirs]| {
            largest(&mut ours.iter().zip(theirs).map(|(a, b)| a - b))
                / largest(&mut ours.iter().copied())
        }))
    }
}

/// What a step did on all ranks.
#[derive(Default)]
pub struct Outcome {
    pub results: Results,
    /// The collectives of each rank.
    pub calls: Vec<Vec<Call>>,
    pub plan: String,
}

impl Outcome {
    pub fn exchanges(&self) -> usize {
        self.calls[0]
            .iter()
            .filter(|call| matches!(call, Call::Exchange(_)))
            .count()
    }

    /// Of the busiest rank.
    pub fn bytes(&self) -> usize {
        let bytes = |(Call::Reduce(bytes) | Call::Exchange(bytes)): &Call| *bytes;
        self.calls
            .iter()
            .map(|calls| calls.iter().map(bytes).sum())
            .max()
            .unwrap()
    }
}

#[derive(Clone)]
pub struct Host {
    pub options: Options,
    pub overrides: Overrides,
    pub lends_exchange: bool,
    pub wants_atom_virials: bool,
}

impl Host {
    /// One that sums every mode on a grid.
    pub fn new(accuracy: f64, cutoff: f64) -> Self {
        let mut options = Options::new(accuracy);
        (options.cutoff, options.batch) = (Some(cutoff), Batch::All);
        Self {
            options,
            overrides: Overrides {
                projection: Some(Route::Fft),
                ..Overrides::default()
            },
            lends_exchange: true,
            wants_atom_virials: true,
        }
    }

    pub fn solver(&self, rank: &Rank) -> Solver {
        let reduction = Box::new(rank.clone());
        let mut solver =
            solver_with(self.options.clone(), self.overrides, Some(reduction)).unwrap();
        if self.lends_exchange {
            solver
                .set_exchange(Box::new(rank.clone()), rank.number, rank.count)
                .unwrap();
        }
        solver
    }

    /// One rank's step. An empty rank asks for no per-atom output, as a C host's null pointers do.
    pub fn step(
        &self,
        solver: &mut Solver,
        slab: &Slab,
        atoms: &[usize],
        index: u64,
    ) -> Result<Results, Error> {
        let positions = Vec::from_iter(atoms.iter().map(|&atom| slab.positions[atom]));
        let charges = Vec::from_iter(atoms.iter().map(|&atom| slab.charges[atom]));
        let mut results = Results::blank(atoms.len());
        let mut outputs = Outputs::default();
        (outputs.energy, outputs.virial) = (Some(&mut results.energy), Some(&mut results.virial));
        if !atoms.is_empty() {
            outputs.forces = Some(&mut results.forces);
            outputs.potentials = Some(&mut results.potentials);
            outputs.virials = self.wants_atom_virials.then_some(&mut results.virials);
        }
        let system = System::new(slab.cell, &positions, &charges).at_step(index);
        let outcome = solver.compute(&system, &mut outputs);
        assert!(outcome.is_ok() || results == Results::blank(atoms.len()));
        outcome.map(|()| results)
    }

    /// Prepares on the first slab, and takes one step with each. All splits have as many ranks.
    pub fn run(&self, steps: &[(&Slab, Split)]) -> Vec<Outcome> {
        let lists = Vec::from_iter(steps.iter().map(|(slab, split)| split.deal(slab)));
        let ranks = on_ranks(steps[0].1.ranks(), |rank| {
            let solver = &mut self.solver(&rank);
            let plain = Self {
                wants_atom_virials: false,
                ..self.clone()
            };
            plain
                .step(solver, steps[0].0, &lists[0][rank.number], 0)
                .unwrap();
            rank.take_calls();
            Vec::from_iter(
                (1..)
                    .zip(steps)
                    .zip(&lists)
                    .map(|((index, (slab, _)), lists)| {
                        let results = self.step(solver, slab, &lists[rank.number], index).unwrap();
                        (results, rank.take_calls(), solver.describe())
                    }),
            )
        });
        let join = |step: usize| {
            let (first, _, plan) = &ranks[0][step];
            let mut whole = Results::blank(steps[step].0.charges.len());
            (whole.energy, whole.virial) = (first.energy, first.virial);
            for (rank, atoms) in ranks.iter().zip(&lists[step]) {
                let part = &rank[step].0;
                assert_eq!((part.energy, part.virial), (first.energy, first.virial));
                for (index, &atom) in atoms.iter().enumerate() {
                    whole.forces[atom] = part.forces[index];
                    whole.potentials[atom] = part.potentials[index];
                    whole.virials[atom] = part.virials[index];
                }
            }
            let calls = ranks.iter().map(|rank| rank[step].1.clone()).collect();
            Outcome {
                results: whole,
                calls,
                plan: plan.clone(),
            }
        };
        (0..steps.len()).map(join).collect()
    }

    pub fn solve(&self, slab: &Slab, split: Split) -> Outcome {
        self.run(&[(slab, split)]).remove(0)
    }
}
