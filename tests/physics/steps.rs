//! One solver over many steps, while the system changes under it.

use crate::support::case::{AXES, Case};
use crate::support::compare::{assert_agree, assert_close, rms_difference};
use crate::support::solve::{Setup, forces, step, try_step};
use crate::support::systems::{electrolyte, medley};
use rbse2d::Error;
use rbse2d::ewald2d::Part;

#[test]
fn cell_changes_on_every_step_and_walls_keep_their_charge() {
    for (route, setup) in Setup::total(1e-11).on_every_route() {
        let mut case = medley(1);
        let mut solver = setup.solver(&case);
        for index in 0..24 {
            let results = step(&mut solver, &case.system().at_step(index));
            let label = format!("{route}, step {index}");
            assert_agree(&label, &results, &case.exact(), 1e-9);
            // Small strains reuse the plan; the large ones stretch, squeeze and shear past it.
            let strain = [1e-4, 0.3, -2e-3, -0.2][index as usize / 6];
            let axes = [AXES[0], AXES[1], AXES[3]][index as usize % 3];
            case = case.strained(axes, strain);
        }
    }
}

/// Systems in one cell with different heights, counts and charges.
fn changing_systems() -> Vec<Case> {
    let film = electrolyte(40, 15.0, 8.0, 2);
    let mut uncharged = film.clone().named("uncharged");
    uncharged.charges.fill(0.0);
    vec![
        uncharged,
        film.clone(),
        film.clone().shifted([0.0, 0.0, 0.7]).named("drifted"),
        film.nudged(3, 2, 500.0).named("one ion far above"),
        film.nudged(3, 2, -20.0).named("one ion below"),
        film.scaled(1.0, 30.0).named("charged up"),
        electrolyte(200, 15.0, 60.0, 3),
        electrolyte(100, 15.0, 0.0, 4),
        electrolyte(2, 15.0, 8.0, 5),
        film,
    ]
}

#[test]
fn accuracy_holds_as_atoms_and_charges_change() {
    let cases = changing_systems();
    let exact: Vec<_> = cases.iter().map(Case::exact).collect();
    for accuracy in [1e-4, 1e-8] {
        for (route, setup) in Setup::total(accuracy).on_every_route() {
            let mut solver = setup.solver(&cases[0]);
            for (case, exact) in cases.iter().zip(&exact) {
                let found = forces(&mut solver, &case.system()).unwrap();
                let error = rms_difference(&found, &exact.forces);
                assert_close(&format!("{route}, {}", case.name), error, 0.0, accuracy);
            }
        }
    }
}

#[test]
fn alpha_stays_when_the_host_sums_real_space() {
    let cases = changing_systems();
    let setup = Setup::long_range(1e-6, 12.0).with(|options| options.allow_short_cutoff = true);
    let mut solver = setup.solver(&cases[1]);
    solver.prepare(&cases[1].system()).unwrap();
    let alpha = solver.report().alpha;
    for case in &cases {
        let found = forces(&mut solver, &case.system()).unwrap();
        assert_eq!(solver.report().alpha, alpha);
        let exact = case.ewald().with_alpha(alpha).sum(Part::LongRange);
        assert_close(&case.name, rms_difference(&found, &exact.forces), 0.0, 1e-6);
    }
}

#[test]
fn repeating_a_step_repeats_its_bits() {
    let case = medley(6);
    for (path, setup) in Setup::long_range(1e-5, 4.0).on_every_path() {
        let mut solver = setup.solver(&case);
        let first = step(&mut solver, &case.system().at_step(9));
        step(&mut solver, &case.system().at_step(10));
        assert!(
            first == step(&mut solver, &case.system().at_step(9)),
            "{path}"
        );
    }
}

#[test]
fn solver_works_after_a_refused_step() {
    let case = medley(7);
    let broken = case.nudged(5, 1, f64::NAN);
    let exact = case.exact();
    for (route, setup) in Setup::tight().on_every_route() {
        let mut solver = setup.solver(&case);
        for _ in 0..2 {
            let refusal = try_step(&mut solver, &broken.system());
            assert!(matches!(refusal, Err(Error::InvalidInput(_))), "{route}");
            assert_agree(&route, &step(&mut solver, &case.system()), &exact, 1e-10);
        }
    }
}
