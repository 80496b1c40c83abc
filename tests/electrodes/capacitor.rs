//! The systems that these tests share.

use crate::support::case::Case;
use crate::support::solve::Setup;
use rbse2d::ewald2d::Part;
use rbse2d::{Electrodes, Solver, Source};

pub const LEAST_CHARGE: f64 = 0.1;
pub const SOURCES: [Source; 2] = [Source::Others, Source::Electrodes];
/// What a buffer holds where nothing was written.
pub const BLANK: f64 = 12345.0;

/// A case in which some atoms are electrodes.
#[derive(Clone)]
pub struct Capacitor {
    pub case: Case,
    pub marks: Vec<bool>,
}

impl Capacitor {
    /// Uncharged plates of `side` x `side` atoms at two heights, around the atoms of `case`. The
    /// electrode atoms are dealt in among the others.
    pub fn around(mut case: Case, side: usize, heights: [f64; 2]) -> Self {
        let mut marks = vec![false; case.len()];
        for index in 0..2 * side * side {
            let (plate, site) = (index % 2, index / 2);
            let place =
                [site % side, site / side].map(|at| (at + plate) as f64 / side as f64 + 0.03);
            let at = 7 * index % (marks.len() + 1);
            case.positions.insert(at, case.point(place, heights[plate]));
            case.charges.insert(at, 0.0);
            marks.insert(at, true);
        }
        Self { case, marks }
    }

    /// Ions between two plates in a tilted cell, with patterned walls behind them and a net charge.
    pub fn with_everything() -> Self {
        let case = Case::new("everything", [[11.0, 0.0], [4.0, 10.0]])
            .with_film(31, 1.5..10.5, 1)
            .with_wall(-3.0, 0.01)
            .with_wave([1, 0], 0.02, 0.4)
            .with_wall(14.0, -0.004);
        Self::around(case, 5, [0.0, 12.0])
    }

    /// Gives the electrode atoms uneven charges of about this size.
    pub fn charged(mut self, size: f64) -> Self {
        for atom in self.atoms() {
            let [x, y, z] = self.case.positions[atom];
            self.case.charges[atom] = size * ((x + 2.0 * y).sin() + 0.5f64.copysign(z - 1.0));
        }
        self
    }

    /// The indices of the electrode atoms.
    pub fn atoms(&self) -> Vec<usize> {
        let marked = self.marks.iter().enumerate().filter(|(_, mark)| **mark);
        marked.map(|(atom, _)| atom).collect()
    }

    /// The electrode atoms' entries of a per-atom array.
    pub fn select<T: Copy>(&self, values: &[T]) -> Vec<T> {
        self.atoms().iter().map(|&atom| values[atom]).collect()
    }

    pub fn electrodes(&self) -> Electrodes<'_> {
        Electrodes::new(&self.marks, LEAST_CHARGE)
    }

    /// A prepared solver that accepts a net charge.
    #[track_caller]
    pub fn solver(&self, setup: &Setup) -> Solver {
        let setup = setup
            .clone()
            .with(|options| options.allow_net_charge = true);
        let mut solver = setup.solver(&self.case);
        (solver.prepare_electrodes(&self.case.system(), &self.electrodes())).unwrap();
        solver
    }

    /// The potentials at the electrode atoms. No other entry may be written.
    #[track_caller]
    pub fn potentials(&self, solver: &mut Solver, source: Source) -> Vec<f64> {
        let (system, mut all) = (self.case.system(), vec![BLANK; self.case.len()]);
        (solver.electrode_potentials(&system, &self.electrodes(), source, &mut all)).unwrap();
        let mut entries = all.iter().zip(&self.marks);
        assert!(entries.all(|(&entry, &marked)| marked || entry == BLANK));
        self.select(&all)
    }

    /// The same by Ewald2D: the long-range part for this alpha, or without one the whole.
    pub fn exact_potentials(&self, source: Source, alpha: Option<f64>) -> Vec<f64> {
        let (mut case, of_electrodes) = (self.case.clone(), source == Source::Electrodes);
        for (charge, &marked) in case.charges.iter_mut().zip(&self.marks) {
            *charge *= f64::from(marked == of_electrodes);
        }
        case.sheets.retain(|_| !of_electrodes);
        let sums = match alpha {
            Some(alpha) => case.ewald().with_alpha(alpha).sum(Part::LongRange),
            None => case.ewald().sum(Part::Total),
        };
        self.select(&sums.potentials)
    }

    /// The whole matrix, row after row.
    #[track_caller]
    pub fn matrix(&self, solver: &mut Solver) -> Vec<f64> {
        let positions = self.select(&self.case.positions);
        let mut rows = vec![BLANK; positions.len().pow(2)];
        (solver.electrode_matrix(self.case.cell(), &positions, 0, &mut rows)).unwrap();
        rows
    }
}

pub fn rms_distance(found: &[f64], expected: &[f64]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let squares = found.iter().zip(expected).map(|(a, b)| (a - b).powi(2));
    (squares.sum::<f64>() / found.len() as f64).sqrt()
}
