//! A case between reflecting walls, and its answer from the Fourier series of the images. The
//! series shares nothing with the solver, and needs the charges some way off the walls.

use crate::support::case::{Case, Results};
use crate::support::solve::{Setup, step};
use num_complex::Complex64;
use rbse2d::{Beyond, Reduction, Side, Solver, Wall};
use std::f64::consts::{PI, TAU};

/// The medium beyond a wall.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Medium {
    /// With this reflection coefficient, of which 0 is a plain wall.
    Dielectric(f64),
    /// At this potential.
    Metal(f64),
}

/// The first two sheets of the case are the lower and the upper wall.
#[derive(Debug, Clone)]
pub struct Slit {
    pub case: Case,
    pub media: [Medium; 2],
}

impl Slit {
    pub fn new(case: Case, heights: [f64; 2], media: [Medium; 2]) -> Self {
        let case = case.with_wall(heights[0], 0.0).with_wall(heights[1], 0.0);
        Self { case, media }
    }

    pub fn with(&self, case: Case) -> Self {
        Self {
            case,
            media: self.media,
        }
    }

    pub fn solver(&self, setup: &Setup) -> Solver {
        self.solver_on_rank(setup, None)
    }

    pub fn solver_on_rank(&self, setup: &Setup, reduction: Option<Box<dyn Reduction>>) -> Solver {
        let mut solver = setup.solver_on_rank(&self.case, reduction);
        self.place_walls(&mut solver);
        solver
    }

    pub fn place_walls(&self, solver: &mut Solver) {
        for (index, side) in [Side::Below, Side::Above].into_iter().enumerate() {
            let beyond = match self.media[index] {
                Medium::Dielectric(0.0) => Beyond::Same,
                Medium::Dielectric(gamma) => {
                    Beyond::Dielectric(side, (1.0 - gamma) / (1.0 + gamma))
                }
                Medium::Metal(potential) => Beyond::Metal(side, potential),
            };
            let sheet = &self.case.sheets[index];
            let mut wall = Wall::new(sheet.z, sheet.sigma).with_beyond(beyond);
            wall.reference_area = Some(self.case.cell().area());
            solver.set_wall(index, wall).unwrap();
        }
    }

    pub fn solve(&self, setup: &Setup) -> Results {
        step(&mut self.solver(setup), &self.case.system())
    }

    /// The case with the charge that the metals take.
    fn charged(&self) -> Case {
        let (mut case, area) = (self.case.clone(), self.case.cell().area());
        let (lower, upper) = (case.sheets[0].z, case.sheets[1].z);
        let atoms = case
            .positions
            .iter()
            .zip(&case.charges)
            .map(|(position, charge)| (position[2], charge / area));
        let layers: Vec<_> = atoms
            .chain(case.sheets.iter().map(|sheet| (sheet.z, sheet.sigma)))
            .collect();
        let net: f64 = layers.iter().map(|(_, sigma)| sigma).sum();
        match self.media {
            [Medium::Metal(below), Medium::Metal(above)] => {
                let moment: f64 = layers.iter().map(|(z, sigma)| sigma * (z - lower)).sum();
                case.sheets[1].sigma = ((above - below) / (4.0 * PI) - moment) / (upper - lower);
                case.sheets[0].sigma = -net - case.sheets[1].sigma;
            }
            [Medium::Metal(_), _] => case.sheets[0].sigma = -net,
            [_, Medium::Metal(_)] => case.sheets[1].sigma = -net,
            _ => {}
        }
        case
    }

    /// The energy, forces and potentials.
    pub fn exact(&self) -> Results {
        let mut case = self.charged();
        let area = case.cell().area();
        let mut results = case.exact();
        let [first, second] = case.lattice;
        let sign = TAU / (first[0] * second[1] - first[1] * second[0]);
        let depth = |position: &[f64; 3]| {
            (position[2] - case.sheets[0].z).min(case.sheets[1].z - position[2])
        };
        let largest = 16.0 / case.positions.iter().map(depth).fold(2.0, f64::min);
        let reach = case
            .lattice
            .map(|[x, y]| (largest * x.hypot(y) / TAU) as i32);
        for m1 in 0..=reach[0] {
            for m2 in (-reach[1]..=reach[1]).filter(|&m2| (m1, m2) > (0, 0)) {
                let (a, b) = (f64::from(m1), f64::from(m2));
                let vector = [
                    sign * (a * second[1] - b * first[1]),
                    sign * (b * first[0] - a * second[0]),
                ];
                if vector[0].hypot(vector[1]) <= largest {
                    self.add_mode([m1, m2], vector, &mut results);
                }
            }
        }
        // A metal's mean potential is that of the sheets, and of the atoms as sheets.
        case.sheets.iter_mut().for_each(|sheet| sheet.waves.clear());
        let mut offset = 0.0;
        for (sheet, medium) in case.sheets.iter().zip(self.media) {
            let Medium::Metal(potential) = medium else {
                continue;
            };
            results.energy -= area * sheet.sigma * potential;
            let atoms = case
                .positions
                .iter()
                .zip(&case.charges)
                .map(|(position, charge)| charge / area * (position[2] - sheet.z).abs());
            let sheets = case
                .sheets
                .iter()
                .map(|other| other.sigma * (other.z - sheet.z).abs());
            offset = potential + TAU * atoms.chain(sheets).sum::<f64>();
        }
        results
            .potentials
            .iter_mut()
            .for_each(|potential| *potential += offset);
        results
    }

    fn add_mode(&self, mode: [i32; 2], vector: [f64; 2], results: &mut Results) {
        let (case, k) = (&self.case, vector[0].hypot(vector[1]));
        let [below, above] = self.media.map(|medium| match medium {
            Medium::Dielectric(gamma) => gamma,
            Medium::Metal(_) => -1.0,
        });
        let decays = |z: f64| {
            [
                (-k * (z - case.sheets[0].z)).exp(),
                (-k * (case.sheets[1].z - z)).exp(),
            ]
        };
        let phase = |[x, y, _]: [f64; 3]| {
            Complex64::cis(vector[0] * (x - case.origin[0]) + vector[1] * (y - case.origin[1]))
        };
        let atoms: Vec<_> = case
            .positions
            .iter()
            .map(|&position| (phase(position), decays(position[2])))
            .collect();
        let (mut sums, area) = ([Complex64::ZERO; 2], case.cell().area());
        let mut add = |amplitude: Complex64, decays: [f64; 2]| {
            (0..2).for_each(|side| sums[side] += amplitude * decays[side])
        };
        atoms
            .iter()
            .zip(&case.charges)
            .for_each(|(&(phase, decays), charge)| add(phase * charge, decays));
        for sheet in &case.sheets {
            for wave in &sheet.waves {
                let sign =
                    f64::from(wave.mode.map(|index| -index) == mode) - f64::from(wave.mode == mode);
                add(
                    Complex64::from_polar(
                        0.5 * area * wave.amplitude * sign.abs(),
                        sign * wave.phase,
                    ),
                    decays(sheet.z),
                );
            }
        }
        let across = decays(case.sheets[1].z)[0];
        let (both, factor) = (
            below * above * across,
            2.0 * TAU / (area * k) / (1.0 - below * above * across * across),
        );
        let waves = [
            below * sums[0] + both * sums[1],
            above * sums[1] + both * sums[0],
        ]
        .map(|wave| wave * factor);
        results.energy += 0.5 * (waves[0] * sums[0].conj() + waves[1] * sums[1].conj()).re;
        for (atom, (phase, decays)) in atoms.into_iter().enumerate() {
            let [lower, upper] = [0, 1].map(|side| waves[side] * decays[side] * phase.conj());
            results.potentials[atom] += (lower + upper).re;
            let field = [
                -vector[0] * (lower + upper).im,
                -vector[1] * (lower + upper).im,
                k * (lower - upper).re,
            ];
            (0..3).for_each(|axis| results.forces[atom][axis] += case.charges[atom] * field[axis]);
        }
    }
}
