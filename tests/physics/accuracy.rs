//! The contract: the measured RMS force error stays within the request, wherever the charges are,
//! and in disordered systems it is not needlessly small.

use crate::support::case::Case;
use crate::support::compare::{assert_close, rms_difference};
use crate::support::solve::{Setup, forces};
use crate::support::systems::{electrolyte, medley, random, rock_salt_100};
use rand::RngExt;
use rbse2d::ewald2d::Part;
use rbse2d::internals::Route;
use std::ops::RangeInclusive;

const ACCURACIES: [f64; 5] = [1e-3, 1e-4, 1e-6, 1e-8, 1e-10];
/// Bounds on the error over the request.
const KEPT: RangeInclusive<f64> = 0.0..=1.0;
const KEPT_CLOSELY: RangeInclusive<f64> = 0.1..=1.0;

/// The error over the request. Where the host owns real space, Ewald2D plays the host.
fn error_ratio(setup: &Setup, case: &Case, exact: &[[f64; 3]]) -> f64 {
    let mut solver = setup.solver(case);
    let mut found = forces(&mut solver, &case.system()).unwrap();
    if !setup.options.real_space {
        let report = solver.report();
        let host = case.ewald().with_alpha(report.alpha);
        let short = host
            .with_s(report.alpha * report.cutoff)
            .sum(Part::RealSpace);
        let terms = short.forces.as_flattened();
        (found.as_flattened_mut().iter_mut().zip(terms)).for_each(|(sum, term)| *sum += term);
    }
    rms_difference(&found, exact) / setup.options.accuracy
}

/// Tries each accuracy on both projections, with the solver's own cutoff and with given ones.
fn assert_contract(cases: &[Case], cutoffs: &[f64], allowed: RangeInclusive<f64>) {
    let mut breaches = Vec::new();
    for case in cases {
        let exact = case.exact().forces;
        for accuracy in ACCURACIES {
            let given = cutoffs
                .iter()
                .map(|&cutoff| Setup::long_range(accuracy, cutoff));
            for setup in given.chain([Setup::total(accuracy)]) {
                for route in [Route::Direct, Route::Fft] {
                    let ratio = error_ratio(&setup.clone().on(route), case, &exact);
                    if !allowed.contains(&ratio) {
                        let (name, cutoff) = (&case.name, setup.options.cutoff);
                        breaches.push(format!(
                            "{name}, {accuracy:e}, cutoff {cutoff:?}, {route:?}: {ratio:.3}"
                        ));
                    }
                }
            }
        }
    }
    let list = breaches.join("\n");
    assert!(
        list.is_empty(),
        "error / request not in {allowed:?}:\n{list}"
    );
}

/// Rock salt with neighbours at 1, cut along (111): triangular layers of one sign each.
fn rock_salt_111(side: usize, layers: usize) -> Case {
    let edge = side as f64 * 2f64.sqrt();
    let lattice = [[edge, 0.0], [0.5 * edge, 0.75f64.sqrt() * edge]];
    let mut case = Case::new("NaCl (111)", lattice);
    for index in 0..side * side * layers {
        let layer = index / (side * side);
        let site = [index % side, index / side % side]
            .map(|row| (row as f64 + (layer % 3) as f64 / 3.0) / side as f64);
        let position = case.point(site, layer as f64 / 3f64.sqrt());
        case = case.with_ion([1.0, -1.0][layer % 2], position);
    }
    case
}

fn rattled(case: &Case, reach: f64) -> Case {
    let mut case = case.clone().named(&format!("rattled {}", case.name));
    let mut random = random(1);
    for coordinate in case.positions.as_flattened_mut() {
        *coordinate += random.random_range(-reach..reach);
    }
    case
}

/// An electrolyte between two square lattices of atoms with opposite charges.
fn between_electrodes(charge: f64) -> Case {
    let mut case = Case::square(&format!("electrodes of {charge}"), 16.0);
    for (z, charge) in [(0.0, charge), (24.0, -charge)] {
        for site in 0..64 {
            let [x, y] = [site % 8, site / 8].map(|row| 2.0 * f64::from(row));
            case = case.with_ion(charge, [x, y, z]);
        }
    }
    case.with_film(60, 2.0..22.0, 5)
}

#[test]
fn from_a_monolayer_to_a_column() {
    let shapes = [
        (40.0, 0.0),
        (40.0, 0.4),
        (30.0, 3.0),
        (15.0, 15.0),
        (8.0, 80.0),
        (4.0, 400.0),
    ];
    let cases = shapes.map(|(width, height)| electrolyte(200, width, height, 1));
    assert_contract(&cases, &[4.0, 10.0], KEPT_CLOSELY);
}

#[test]
fn in_a_box_of_mostly_vacuum() {
    let film = electrolyte(150, 20.0, 5.0, 2);
    let strays = (film.clone().named("stray ions"))
        .with_ion(1.0, [3.0, 4.0, 900.0])
        .with_ion(-1.0, [9.0, 1.0, -2000.0]);
    let films = film.named("two films").with_film(100, 800.0..802.0, 3);
    assert_contract(&[strays, films], &[4.0, 10.0], KEPT_CLOSELY);
}

#[test]
fn for_a_droplet_in_a_wide_cell() {
    let droplet = Case::square("droplet", 100.0)
        .with_ions_at(150, 4, |_, point| point.map(|entry| 10.0 * entry - 3.0));
    assert_contract(&[droplet], &[6.0, 15.0], KEPT);
}

#[test]
fn in_layered_crystals() {
    let perfect = [
        rock_salt_100(6, 1),
        rock_salt_100(6, 5),
        rock_salt_111(4, 8),
    ];
    let warm = perfect.each_ref().map(|case| rattled(case, 0.03));
    // Each cutoff falls just short of a shell of neighbours.
    assert_contract(&[perfect, warm].concat(), &[1.99, 2.99, 4.12], KEPT);
}

#[test]
fn between_charged_electrodes_and_walls() {
    let mut counterions = electrolyte(150, 25.0, 10.0, 6).named("counterions");
    counterions.charges.fill(1.0);
    let counterions = counterions
        .with_wall(-0.5, -0.24)
        .with_wave([2, 1], 0.1, 0.0);
    let cases = [
        between_electrodes(0.05),
        between_electrodes(1.0),
        counterions,
    ];
    assert_contract(&cases, &[3.9, 9.0], KEPT);
}

/// Near rounding no finer plan exists to check against, and fits are apt to chase noise.
#[test]
fn at_every_accuracy_close_to_rounding() {
    let case = medley(2);
    let exact = case.ewald().with_alpha(1.0).sum(Part::LongRange).forces;
    for power in 0..60 {
        let accuracy = 1e-12 * 1.05_f64.powi(power);
        let setup = Setup::total(accuracy)
            .with(|options| (options.real_space, options.alpha) = (false, Some(1.0)));
        let found = forces(&mut setup.on(Route::Direct).solver(&case), &case.system()).unwrap();
        assert_close("error", rms_difference(&found, &exact), 0.0, accuracy);
    }
}

/// The density profile in z does not show a droplet, so the solver has to find it by other means.
#[test]
fn when_a_gas_condenses_in_the_plane() {
    let gas = electrolyte(150, 100.0, 8.0, 1);
    let mut droplet = gas.clone();
    for [x, y, _] in &mut droplet.positions {
        (*x, *y) = (0.08 * *x, 0.08 * *y);
    }
    let exact = droplet.exact().forces;
    let setup = Setup::total(1e-4).with(|options| options.cutoff = Some(6.0));
    // Within 128 steps of a run, and at once after a jump in the step number.
    for steps in [1..=128, 50..=50] {
        let mut solver = setup.solver(&gas);
        solver.prepare(&gas.system()).unwrap();
        let found = steps.map(|step| forces(&mut solver, &droplet.system().at_step(step)).unwrap());
        let found = found.reduce(|_, later| later).unwrap();
        assert!(rms_difference(&found, &exact) <= 1e-4);
    }
}
