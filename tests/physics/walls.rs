//! Charged walls through the solver.

use crate::support::case::Case;
use crate::support::compare::{assert_agree, assert_close};
use crate::support::solve::{Setup, by_every_method, step};
use crate::support::systems::{electrolyte, medley};
use rbse2d::{Map, Wall};
use std::f64::consts::TAU;

const TOLERANCE: f64 = 1e-10;

#[test]
fn patterned_walls_in_tilted_and_hexagonal_cells() {
    let tilted = medley(1);
    let hexagonal = Case {
        lattice: [[9.0, 0.0], [-4.5, 4.5 * 3f64.sqrt()]],
        ..medley(1).named("hexagonal")
    };
    // The patterns refer to the caller's basis, however long it is.
    let sheared = medley(1).strained((0, 1), 3.0).named("sheared");
    for case in [tilted, hexagonal, sheared] {
        let exact = case.exact();
        by_every_method(&case, |label, results| {
            assert_agree(label, results, &exact, TOLERANCE);
        });
    }
}

#[test]
fn walls_alone_have_an_energy() {
    let case = Case::square("capacitor", 10.0)
        .with_wall(2.0, 0.1)
        .with_wall(5.0, -0.1);
    by_every_method(&case, |label, results| {
        assert_close(label, results.energy, TAU * 100.0 * 0.01 * 3.0, TOLERANCE);
    });
}

#[test]
fn map_equals_the_waves_it_samples() {
    let case = medley(2);
    let (rows, columns) = (6, 5);
    let mut solver = Setup::tight().solver(&Case::square("no walls", 1.0));
    for (index, sheet) in case.sheets.iter().enumerate() {
        let density = |point: usize| {
            let s1 = (point % columns) as f64 / columns as f64;
            let s2 = (point / columns) as f64 / rows as f64;
            sheet.waves.iter().fold(sheet.sigma, |sum, wave| {
                let [m1, m2] = wave.mode.map(f64::from);
                sum + wave.amplitude * (TAU * (m1 * s1 + m2 * s2) + wave.phase).cos()
            })
        };
        let values: Vec<f64> = (0..rows * columns).map(density).collect();
        solver.set_wall(index, Wall::new(sheet.z, 0.0)).unwrap();
        let map = Map::new(&values, rows, columns).unwrap();
        solver.add_wall_map(index, &map).unwrap();
    }
    let results = step(&mut solver, &case.system());
    assert_agree("maps", &results, &case.exact(), TOLERANCE);
}

#[test]
fn neutral_walls_follow_the_charge_of_the_rest() {
    let ions = electrolyte(12, 10.0, 5.0, 3).with_wall(2.5, 0.02);
    let mut solver = Setup::tight().solver(&ions);
    solver.set_wall(1, Wall::neutralizing(-1.0)).unwrap();
    solver.set_wall(2, Wall::neutralizing(6.0)).unwrap();
    for extra in [0.0, 3.0, -1.5] {
        let sigma = -(2.0 + extra) / 200.0;
        let mut case = ions.clone().with_wall(-1.0, sigma).with_wall(6.0, sigma);
        case.charges[0] += extra;
        let results = step(&mut solver, &case.system());
        assert_agree("neutral walls", &results, &case.exact(), TOLERANCE);
        assert_eq!(solver.report().net_charge, 0.0);
    }
}

#[test]
fn walls_can_move_change_and_go() {
    let ions = electrolyte(12, 10.0, 5.0, 4);
    let mut solver = Setup::tight().solver(&ions);
    for (gap, sigma) in [(6.0, 0.01), (9.0, -0.2)] {
        solver.set_wall(0, Wall::new(-1.0, sigma)).unwrap();
        solver.set_wall(1, Wall::new(gap, -sigma)).unwrap();
        let case = ions.clone().with_wall(-1.0, sigma).with_wall(gap, -sigma);
        let results = step(&mut solver, &case.system());
        assert_agree("moved", &results, &case.exact(), TOLERANCE);
    }
    solver.clear_walls();
    let results = step(&mut solver, &ions.system());
    assert_agree("cleared", &results, &ions.exact(), TOLERANCE);
}

#[test]
fn work_from_wall_to_wall_is_the_fall_in_energy() {
    const INTERVALS: usize = 400;
    let case = Case::square("slit", 8.0)
        .with_ion(1.0, [1.0, 1.0, 1e-9])
        .with_ion(1.0, [5.0, 4.0, 2.0])
        .with_wall(0.0, -2.0 / 64.0)
        .with_wave([1, 1], 0.02, 0.3)
        .with_wall(6.0, 0.0)
        .with_wave([0, 1], 0.03, 0.0);
    let stride = (6.0 - 2e-9) / INTERVALS as f64;
    let mut solver = Setup::total(1e-10).solver(&case);
    let path: Vec<_> = (0..=INTERVALS)
        .map(|index| case.nudged(0, 2, index as f64 * stride))
        .map(|moved| step(&mut solver, &moved.system()))
        .collect();
    let mut work = 0.0;
    for panel in path.windows(3).step_by(2) {
        let [first, middle, last] = [0, 1, 2].map(|index| panel[index].forces[0][2]);
        work += stride / 3.0 * (first + 4.0 * middle + last);
        assert_close("work", work, path[0].energy - panel[2].energy, 1e-8);
    }
}
