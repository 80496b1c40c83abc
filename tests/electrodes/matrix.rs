//! The matrix among the electrode atoms.

use crate::capacitor::Capacitor;
use crate::support::case::Case;
use crate::support::compare::{assert_all_close, assert_close};
use crate::support::solve::{Setup, simd_levels};
use rbse2d::Source;

fn all_marked(case: Case) -> Capacitor {
    let marks = vec![true; case.len()];
    Capacitor { case, marks }
}

/// Cells that are tiny, wide, long, and given in a skewed basis, with points in and out of planes.
fn shapes() -> Vec<Capacitor> {
    let cells = [
        ([[1.0, 0.0], [0.0, 1.5]], 9.0),
        ([[9.0, 0.0], [3.5, 8.0]], 400.0),
        ([[60.0, 0.0], [0.0, 55.0]], 12.0),
        ([[3.0, 0.0], [0.0, 70.0]], 30.0),
        ([[8.0, 1.0], [25.0, 11.0]], 6.0),
    ];
    let shape = |(lattice, height)| {
        let case = Case::new(&format!("{lattice:?}"), lattice).with_film(8, 1.0..height, 2);
        let mut case = Capacitor::around(case, 2, [0.0, 0.5]).case;
        // A point far outside the cell.
        case.positions[0] = case.point([7.3, -4.4], 0.7);
        all_marked(case)
    };
    cells.map(shape).into()
}

#[test]
fn each_column_is_the_potential_of_a_unit_charge() {
    for mut capacitor in shapes() {
        for setup in [Setup::long_range(1e-3, 7.0), Setup::total(1e-3)] {
            let setup = setup.with(|options| options.prefactor = 3.0);
            let mut solver = capacitor.solver(&setup);
            let alpha = (!setup.options.real_space).then_some(solver.report().alpha);
            let (matrix, count) = (capacitor.matrix(&mut solver), capacitor.case.len());
            for column in [0, 1, 5, count - 1] {
                capacitor.case.charges = (0..count).map(|atom| f64::from(atom == column)).collect();
                let exact = capacitor.exact_potentials(Source::Electrodes, alpha);
                for (row, exact) in exact.into_iter().enumerate() {
                    let what = format!("{} [{row}, {column}]", capacitor.case.name);
                    let allowed = 1e-13 * (exact.abs() + alpha.unwrap_or(1.0));
                    assert_close(&what, matrix[row * count + column] / 3.0, exact, allowed);
                }
            }
        }
    }
}

/// The constant of the square Wigner lattice: Bonsall and Maradudin, Phys. Rev. B 15, 1959 (1977).
#[test]
fn one_point_has_the_potential_of_its_square_lattice() {
    let capacitor = all_marked(Case::square("one", 1.0).with_ion(0.0, [0.2, 0.3, 0.4]));
    let matrix = capacitor.matrix(&mut capacitor.solver(&Setup::total(1e-3)));
    assert_close("the entry", matrix[0], -3.900_265, 1e-6);
}

#[test]
fn rows_do_not_depend_on_how_they_are_shared_out() {
    let case = Case::square("many", 20.0).with_film(100, 1.0..9.0, 3);
    let capacitor = all_marked(Capacitor::around(case, 6, [0.0, 10.0]).case);
    let (mut setup, count) = (Setup::long_range(1e-4, 6.0), capacitor.case.len());
    let whole = capacitor.matrix(&mut capacitor.solver(&setup));
    let transposed: Vec<_> = (0..count * count)
        .map(|index| whole[index % count * count + index / count])
        .collect();
    assert_all_close("symmetry", &whole, &transposed, 1e-14);

    setup.options.threads = 3;
    let mut solver = capacitor.solver(&setup);
    for rows in [0..0, 0..1, 5..77, 77..count] {
        let (case, mut part) = (&capacitor.case, vec![f64::NAN; rows.len() * count]);
        (solver.electrode_matrix(case.cell(), &case.positions, rows.start, &mut part)).unwrap();
        assert_eq!(part, whole[rows.start * count..rows.end * count]);
    }
    for level in simd_levels() {
        setup.overrides.simd = Some(level);
        let found = capacitor.matrix(&mut capacitor.solver(&setup));
        assert_all_close(&format!("{level:?}"), &found, &whole, 1e-14);
    }
}
