//! Random molecular systems, and the engine's results for them.

use fearless_simd::Level;
use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg64;
use rbse2d::pairs::{Atoms, Coulomb, Engine, Outputs, Rule, Sites, Specials, Types};
use rbse2d::{Cell, Error};

/// A tolerance for each precision, and the error that the results may then have.
pub const PRECISIONS: [(f64, f64); 2] = [(1e-6, 2e-5), (0.0, 1e-11)];
/// The atoms of a chain, so that each kind of special pair occurs.
pub const CHAIN: usize = 4;

pub fn levels() -> Vec<Level> {
    let mut levels = vec![Level::new(), Level::baseline()];
    #[cfg(target_arch = "x86_64")]
    levels.extend(Level::new().as_avx2().map(Level::Avx2));
    levels
}

#[derive(Clone)]
pub struct System {
    pub vectors: [[f64; 2]; 2],
    pub positions: Vec<[f64; 3]>,
    pub charges: Vec<f64>,
    pub types: Vec<i32>,
    pub coulomb: Option<Coulomb>,
    pub type_count: usize,
    pub epsilons: Vec<f64>,
    pub sigmas: Vec<f64>,
    pub cutoffs: Vec<f64>,
    pub excluded: Vec<u8>,
    pub factors: [f64; 3],
    pub switch_start: f64,
    pub shift: bool,
    pub special_counts: Vec<[i32; 3]>,
    pub special_ids: Vec<i32>,
    pub sites: Vec<[i32; 3]>,
    /// Two masks, and whether the molecules must be the same or differ.
    pub rules: Vec<(i32, i32, Option<bool>)>,
    pub groups: Vec<i32>,
    pub molecules: Vec<i32>,
    pub skin: f64,
}

pub const SITE_WEIGHT: f64 = 0.13;

impl System {
    /// Chains along z on a jittered lattice with `cells` sites along each vector and in z. Every
    /// seventh atom is uncharged, and type 0 has no Lennard-Jones term.
    pub fn chains(cells: [usize; 3], type_count: usize) -> Self {
        let random = &mut Pcg64::seed_from_u64(cells.iter().sum::<usize>() as u64);
        let (step, tilt) = (2.2, 0.7);
        let count = cells.iter().product::<usize>() * CHAIN;
        let positions = (0..count).map(|atom| {
            let height = cells[2] * CHAIN;
            let [a, b, z] = [
                atom / height / cells[1],
                atom / height % cells[1],
                atom % height,
            ];
            let place = [
                step * a as f64 + tilt * b as f64,
                step * b as f64,
                1.6 * z as f64,
            ];
            place.map(|coordinate| coordinate + random.random_range(-0.35..0.35))
        });
        let positions = positions.collect();
        let mut table = |range: std::ops::Range<f64>| -> Vec<f64> {
            (0..type_count * type_count)
                .map(|_| random.random_range(range.clone()))
                .collect()
        };
        let (mut epsilons, sigmas, cutoffs) = (table(0.05..0.2), table(0.9..1.3), table(3.0..6.5));
        epsilons[..type_count].fill(0.0);
        let mut coulomb = Coulomb::new(3.3, 0.55, 5.0, 0.0);
        coulomb.special_factors = [0.0, 0.0, 0.8];
        let mut system = Self {
            vectors: [
                [step * cells[0] as f64, 0.0],
                [tilt, step].map(|x| x * cells[1] as f64),
            ],
            positions,
            charges: (0..count)
                .map(|atom| random.random_range(-1.0..1.0) * (atom % 7).min(1) as f64)
                .collect(),
            types: (0..count)
                .map(|_| random.random_range(0..type_count as i32))
                .collect(),
            coulomb: Some(coulomb),
            type_count,
            epsilons,
            sigmas,
            cutoffs,
            excluded: vec![0; type_count * type_count],
            factors: [0.0, 0.25, 0.5],
            switch_start: 0.0,
            shift: false,
            special_counts: Vec::new(),
            special_ids: Vec::new(),
            sites: Vec::new(),
            rules: Vec::new(),
            groups: (0..count).map(|_| random.random_range(0..8)).collect(),
            molecules: (0..count as i32).map(|atom| atom / 10).collect(),
            skin: 0.8,
        };
        system.bond_chains();
        system
    }

    fn bond_chains(&mut self) {
        for atom in 0..self.positions.len() {
            let first = atom - atom % CHAIN;
            let mut others: Vec<_> = (first..first + CHAIN)
                .filter(|&other| other != atom)
                .collect();
            others.sort_by_key(|other| other.abs_diff(atom));
            let within = |bonds| {
                others
                    .iter()
                    .filter(|other| other.abs_diff(atom) <= bonds)
                    .count()
            };
            self.special_counts
                .push([1, 2, 3].map(|bonds| within(bonds) as i32));
            self.special_ids
                .extend(others.iter().map(|&other| other as i32));
        }
    }

    /// Puts the charge of each chain's second atom beside it.
    pub fn with_sites(mut self) -> Self {
        let firsts = (0..self.positions.len() as i32).step_by(CHAIN);
        self.sites = firsts.map(|first| [first + 1, first, first + 2]).collect();
        self
    }

    pub fn with_tolerance(mut self, tolerance: f64) -> Self {
        self.coulomb
            .iter_mut()
            .for_each(|term| term.tolerance = tolerance);
        self
    }

    pub fn shifted(&self, position: [f64; 3], turns: [i32; 2]) -> [f64; 3] {
        let along = |axis: usize| {
            (0..2)
                .map(|at| f64::from(turns[at]) * self.vectors[at][axis])
                .sum::<f64>()
        };
        [position[0] + along(0), position[1] + along(1), position[2]]
    }

    pub fn jiggle(&mut self, seed: u64, amount: f64) {
        let mut random = Pcg64::seed_from_u64(seed);
        for coordinate in self.positions.as_flattened_mut() {
            *coordinate += random.random_range(-amount..amount);
        }
    }

    /// Leaves the lower five atoms of each column of eight where they are, which splits a chain.
    pub fn jiggle_above_wall(&mut self, seed: u64, amount: f64) {
        let before = self.positions.clone();
        self.jiggle(seed, amount);
        for atom in (0..before.len()).filter(|atom| atom % (2 * CHAIN) <= CHAIN) {
            self.positions[atom] = before[atom];
        }
    }

    pub fn configure(&self, engine: &mut Engine) -> Result<(), Error> {
        let mut types = Types::new(self.type_count, &self.epsilons, &self.sigmas, &self.cutoffs);
        (types.excluded, types.special_factors) = (&self.excluded, self.factors);
        (types.switch_start, types.shift) = (self.switch_start, self.shift);
        engine.set_coulomb(self.coulomb)?;
        engine.set_types(&types)
    }

    pub fn engine_rules(&self) -> Vec<Rule> {
        let convert = |&(first, second, same)| match same {
            None => Rule::between(first, second),
            Some(true) => Rule::between(first, second).in_one_molecule(),
            Some(false) => Rule::between(first, second).in_two_molecules(),
        };
        self.rules.iter().map(convert).collect()
    }

    pub fn atoms<'a>(&'a self, rules: &'a [Rule]) -> Atoms<'a> {
        let cell = Cell::new(self.vectors[0], self.vectors[1]);
        let mut atoms = Atoms::periodic(cell, &self.positions, &self.charges);
        (atoms.types, atoms.skin, atoms.same_atoms) = (&self.types, self.skin, true);
        atoms.specials = Specials::new(&self.special_counts, &self.special_ids, CHAIN - 1);
        atoms.sites = Sites::new(&self.sites, SITE_WEIGHT);
        (atoms.rules, atoms.groups, atoms.molecules) = (rules, &self.groups, &self.molecules);
        atoms
    }

    /// Lists are kept if the engine can.
    pub fn compute(&self, engine: &mut Engine, detail: Detail) -> Result<Results, Error> {
        self.configure(engine)?;
        let mut results = Results::zeros(self.positions.len());
        engine.compute(
            &self.atoms(&self.engine_rules()),
            &mut results.outputs(detail),
        )?;
        Ok(results)
    }
}

pub fn engine(level: Level) -> Engine {
    let mut engine = Engine::new(1).unwrap();
    engine.set_level(level);
    engine
}

/// Each adds to the one before, and takes another path through the engine.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Detail {
    Forces,
    Totals,
    Energies,
    Everything,
}

pub const DETAILS: [Detail; 4] = [
    Detail::Forces,
    Detail::Totals,
    Detail::Energies,
    Detail::Everything,
];

#[derive(Clone, Debug, PartialEq)]
pub struct Results {
    pub forces: Vec<[f64; 3]>,
    pub potentials: Vec<f64>,
    pub energies: Vec<f64>,
    pub virials: Vec<[f64; 6]>,
    /// Coulomb and Lennard-Jones.
    pub energy: [f64; 2],
    pub virial: [f64; 6],
}

impl Results {
    pub fn zeros(count: usize) -> Self {
        Self {
            forces: vec![[0.0; 3]; count],
            potentials: vec![0.0; count],
            energies: vec![0.0; count],
            virials: vec![[0.0; 6]; count],
            energy: [0.0; 2],
            virial: [0.0; 6],
        }
    }

    pub fn outputs(&mut self, detail: Detail) -> Outputs<'_> {
        let mut outputs = Outputs::forces(&mut self.forces);
        if detail >= Detail::Totals {
            let [coulomb, lennard_jones] = &mut self.energy;
            outputs.coulomb_energy = Some(coulomb);
            outputs.lennard_jones_energy = Some(lennard_jones);
            outputs.virial = Some(&mut self.virial);
        }
        outputs.energies = (detail >= Detail::Energies).then_some(&mut self.energies);
        if detail == Detail::Everything {
            outputs.potentials = Some(&mut self.potentials);
            outputs.virials = Some(&mut self.virials);
        }
        outputs
    }

    /// Every error is at most `share` of the largest value of its kind.
    #[track_caller]
    pub fn assert_matches(&self, expected: &Self, detail: Detail, share: f64) {
        let kinds = |results: &Self| {
            [
                ("forces", Detail::Forces, results.forces.concat()),
                (
                    "totals",
                    Detail::Totals,
                    [&results.energy[..], &results.virial].concat(),
                ),
                ("energies", Detail::Energies, results.energies.clone()),
                ("potentials", Detail::Everything, results.potentials.clone()),
                ("virials", Detail::Everything, results.virials.concat()),
            ]
        };
        for ((name, from, actual), (.., expected)) in kinds(self).into_iter().zip(kinds(expected)) {
            let limit = share
                * expected
                    .iter()
                    .fold(0.0, |most: f64, value| most.max(value.abs()));
            for (index, (actual, expected)) in actual.iter().zip(&expected).enumerate() {
                assert!(
                    detail < from || (actual - expected).abs() <= limit,
                    "{name}[{index}] is {actual}, not {expected} within {limit:e}, for {detail:?}"
                );
            }
        }
    }
}

pub fn add<const N: usize>(sums: &mut [f64; N], factor: f64, terms: [f64; N]) {
    (0..N).for_each(|index| sums[index] += factor * terms[index]);
}
