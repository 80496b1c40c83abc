//! The virial, per-atom values, and the ways to ask for them.

use crate::support::case::{Case, Results};
use crate::support::compare::{assert_agree, assert_all_close, assert_close, virial_by_strain};
use crate::support::solve::{Setup, step};
use crate::support::systems::{electrolyte, medley};
use rbse2d::Outputs;
use rbse2d::ewald2d::Part;

fn assert_shares_agree(what: &str, found: &Results, expected: &Results, tolerance: f64) {
    assert_all_close(what, &found.energies, &expected.energies, tolerance);
    let [found, expected] = [found, expected].map(|results| results.virials.as_flattened());
    assert_all_close(what, found, expected, tolerance);
}

#[test]
fn virial_is_the_strain_derivative_and_its_trace_the_energy() {
    let case = medley(1);
    for (route, setup) in Setup::tight().on_every_route() {
        let results = setup.solve(&case);
        let by_strain = virial_by_strain(&case, |case| setup.solve(case).energy);
        assert_all_close(&route, &results.virial, &by_strain, 1e-7);
        assert_close(&route, results.trace(), results.energy, 1e-10);
    }
}

#[test]
fn without_real_space_the_result_is_the_long_range_part() {
    let case = medley(2);
    for alpha in [0.05, 0.3, 1.0] {
        let exact = case.ewald().with_alpha(alpha).sum(Part::LongRange).into();
        let setup = Setup::tight()
            .with(|options| (options.real_space, options.alpha) = (false, Some(alpha)));
        for (route, setup) in setup.on_every_route() {
            let label = format!("{route}, alpha {alpha}");
            let setup = setup.at_tightest(&case);
            assert_agree(&label, &setup.solve(&case), &exact, 1e-10);
        }
    }
}

#[test]
fn shares_add_up_to_the_totals() {
    let case = medley(3);
    let paths = Setup::total(1e-11).on_every_path().into_iter();
    for (path, setup) in paths.chain(Setup::long_range(1e-11, 6.0).on_every_route()) {
        let results = setup.solve(&case);
        assert_close(&path, results.energies.iter().sum(), results.energy, 1e-10);
        let sums = std::array::from_fn::<f64, 6, _>(|component| {
            results.virials.iter().map(|share| share[component]).sum()
        });
        assert_all_close(&path, &sums, &results.virial, 1e-10);
    }
}

#[test]
fn each_atom_gets_half_of_its_pairs() {
    let pair = Case::square("pair", 10.0)
        .with_ion(1.0, [1.0, 2.0, 40.0])
        .with_ion(-1.0, [4.0, 3.0, 47.0]);
    let mut mixture = medley(4);
    mixture.sheets.clear();
    for case in [pair, mixture] {
        let sums = case.ewald().sum(Part::Total);
        let halves = case.charges.iter().zip(&sums.potentials);
        let exact = Results {
            energies: halves.map(|(charge, phi)| 0.5 * charge * phi).collect(),
            virials: sums.pair_virials,
            ..Results::default()
        };
        for (route, setup) in Setup::tight().on_every_route() {
            assert_shares_agree(&route, &setup.solve(&case), &exact, 1e-10);
        }
    }
}

#[test]
fn shares_do_not_depend_on_the_z_origin() {
    let case = medley(5);
    let raised = case.clone().shifted([0.0, 0.0, 1234.5]);
    for (route, setup) in Setup::tight().on_every_route() {
        assert_shares_agree(&route, &setup.solve(&raised), &setup.solve(&case), 1e-10);
    }
}

#[test]
fn each_output_can_be_asked_for_alone() {
    let case = medley(6);
    let setups = Setup::total(1e-11).on_every_path().into_iter();
    for (path, setup) in setups.chain(Setup::total(1e-4).on_every_route()) {
        let together = setup.solve(&case);
        let mut alone = Results::filled(case.len(), f64::NAN);
        for wanted in 0..7 {
            let (all, mut one) = (alone.outputs(), Outputs::default());
            match wanted {
                0 => one.forces = all.forces,
                1 => one.potentials = all.potentials,
                2 => one.energies = all.energies,
                3 => one.virials = all.virials,
                4 => one.energy = all.energy,
                5 => one.virial = all.virial,
                _ => {}
            }
            let mut solver = setup.solver(&case);
            solver.compute(&case.system(), &mut one).unwrap();
        }
        assert_agree(&path, &alone, &together, setup.options.accuracy);
        assert_shares_agree(&path, &alone, &together, setup.options.accuracy);
    }
}

#[test]
fn accumulating_adds_to_atoms_and_overwrites_totals() {
    let case = medley(7);
    for (route, setup) in Setup::total(1e-6).on_every_route() {
        let mut expected = setup.solve(&case);
        (expected.forces.as_flattened_mut().iter_mut())
            .chain(&mut expected.potentials)
            .chain(&mut expected.energies)
            .chain(expected.virials.as_flattened_mut())
            .for_each(|entry| *entry += 3.0);
        let mut sum = Results::filled(case.len(), 3.0);
        let mut solver = setup
            .with(|options| options.accumulate = true)
            .solver(&case);
        solver.compute(&case.system(), &mut sum.outputs()).unwrap();
        assert_agree(&route, &sum, &expected, 1e-13);
        assert_shares_agree(&route, &sum, &expected, 1e-13);
    }
}

#[test]
fn every_term_scales_with_the_units() {
    let case = medley(8);
    let exact = case.exact();
    // Length, charge and Coulomb constant: dielectric 2, LAMMPS' real and metal, SI, and CGS.
    for (length, charge, prefactor) in [
        (1.0, 1.0, 0.5),
        (1.0, 1.0, 332.063_71),
        (1.0, 1.0, 14.399_645),
        (1e-10, 1.602e-19, 8.987_6e9),
        (1e-8, 4.803e-10, 1.0),
        (1e9, 1e12, 1e3),
    ] {
        let energy = prefactor * charge * charge / length;
        // The loose accuracy runs in single precision, whose range SI units would exceed.
        for accuracy in [1e-4, 1e-11] {
            let setup = Setup::total(accuracy * energy / length)
                .with(|options| options.prefactor = prefactor);
            for (route, setup) in setup.on_every_route() {
                let mut found = setup.solve(&case.scaled(length, charge));
                let divide = |values: &mut [f64], unit: f64| {
                    values.iter_mut().for_each(|value| *value /= unit);
                };
                found.energy /= energy;
                divide(&mut found.virial, energy);
                divide(found.forces.as_flattened_mut(), energy / length);
                divide(&mut found.potentials, energy / charge);
                let label = format!("{route}, length {length:e}, accuracy {accuracy:e}");
                assert_agree(&label, &found, &exact, 100.0 * accuracy);
            }
        }
    }
}

#[test]
fn no_atoms_and_no_charges_give_zero() {
    let mut uncharged = electrolyte(8, 10.0, 5.0, 9);
    uncharged.charges.fill(0.0);
    for case in [Case::square("empty", 10.0), uncharged] {
        for setup in [Setup::total(1e-6), Setup::long_range(1e-6, 4.0)] {
            for (path, setup) in setup.on_every_path() {
                let results = step(&mut setup.solver(&case), &case.system());
                assert_eq!(results, Results::filled(case.len(), 0.0), "{path}");
            }
        }
    }
}
