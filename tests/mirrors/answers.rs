//! Published constants, reference data, and the derivatives of the energy.

use crate::slit::{Medium, Slit};
use crate::support::case::Case;
use crate::support::compare::{
    assert_all_close, assert_close, assert_fields_agree, descent, virial_by_strain,
};
use crate::support::solve::{Setup, simd_levels, step};
use crate::support::systems::{medley, rock_salt_100};
use crate::{MEDIA, PROJECTIONS, medley_between};
use rbse2d::{Beyond, Side, Wall};
use serde_json::{Value, from_value};
use std::f64::consts::{LN_2, PI};

const GROUNDED: [Medium; 2] = [Medium::Metal(0.0); 2];

fn fine() -> Setup {
    Setup::total(1e-11)
}

#[test]
fn a_layer_of_salt_between_metals_has_the_madelung_energy_of_the_bulk() {
    let slit = Slit::new(rock_salt_100(2, 1), [-0.5, 0.5], GROUNDED);
    for route in PROJECTIONS {
        let results = slit.solve(&fine().on(route));
        assert_close(
            "energy",
            results.energy / 4.0,
            -1.747_564_594_633_182_2 / 2.0,
            1e-11,
        );
        assert_close(
            "potential",
            results.potentials[0],
            -1.747_564_594_633_182_2,
            1e-10,
        );
    }
}

#[test]
fn a_charge_between_grounded_metals_has_its_textbook_energy() {
    for (place, expected) in [(0.5, -LN_2), (0.25, -1.5 * LN_2)] {
        let case = Case::square("ion", 24.0).with_ion(1.0, [3.0, 4.0, 5.0 + 2.0 * place]);
        let slit = Slit::new(case, [5.0, 7.0], GROUNDED);
        let mut solver = slit.solver(&fine());
        assert_close(
            "energy",
            step(&mut solver, &slit.case.system()).energy,
            expected / 2.0,
            1e-10,
        );
        assert_close("charge", solver.wall_charge(1).unwrap(), -place, 1e-14);
        assert_close("charge", solver.wall_charge(0).unwrap(), place - 1.0, 1e-14);
    }
}

#[test]
fn an_empty_capacitor_has_its_textbook_charge_energy_and_potential() {
    let case = Case::square("empty", 10.0).with_ion(0.0, [1.0, 2.0, 1.0]);
    let slit = Slit::new(case, [0.0, 4.0], [Medium::Metal(-1.0), Medium::Metal(2.0)]);
    let mut solver = slit.solver(&fine().with(|options| options.prefactor = 14.4));
    let results = step(&mut solver, &slit.case.system());
    let charge = 3.0 * 100.0 / (4.0 * PI * 4.0 * 14.4);
    assert_close("charge", solver.wall_charge(1).unwrap(), charge, 1e-14);
    assert_close("energy", results.energy, -0.5 * charge * 3.0, 1e-13);
    assert_close("potential", results.potentials[0], -0.25, 1e-14);
}

#[test]
fn the_reference_systems_match() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/reference/images");
    let paths: Vec<_> = std::fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert_eq!(paths.len(), 5);
    for path in paths {
        let data: Value = serde_json::from_slice(&std::fs::read(&path).unwrap()).unwrap();
        let numbers = |key: &str| from_value::<Vec<f64>>(data[key].clone()).unwrap();
        let mut case = Case::new(
            &path.to_string_lossy(),
            from_value(data["cell"].clone()).unwrap(),
        );
        (case.positions, case.charges) = (
            from_value(data["positions"].clone()).unwrap(),
            numbers("charges"),
        );
        let media = [0, 1].map(|side| {
            let value = |key: &str| data["walls"][side][key].as_f64();
            case = case
                .clone()
                .with_wall(value("z").unwrap(), value("sigma").unwrap_or(0.0));
            value("potential").map_or_else(
                || Medium::Dielectric(value("gamma").unwrap()),
                Medium::Metal,
            )
        });
        let (slit, name) = (Slit { case, media }, path.to_string_lossy());
        let forces: Vec<[f64; 3]> = from_value(data["forces"].clone()).unwrap();
        for route in PROJECTIONS {
            let mut solver = slit.solver(&fine().on(route));
            let results = step(&mut solver, &slit.case.system());
            assert_close(
                &name,
                results.energy,
                data["energy"].as_f64().unwrap(),
                1e-9,
            );
            assert_all_close(
                &name,
                results.forces.as_flattened(),
                forces.as_flattened(),
                1e-10,
            );
            assert_all_close(&name, &results.virial[..4], &numbers("virial"), 1e-7);
            let densities =
                [0, 1].map(|wall| solver.wall_charge(wall).unwrap() / slit.case.cell().area());
            assert_all_close(&name, &densities, &numbers("wall_densities"), 1e-14);
        }
    }
}

#[test]
fn every_mix_of_walls_matches_the_series_on_every_instruction_set() {
    for media in MEDIA {
        let slit = medley_between(media, 1);
        let exact = slit.exact();
        for (level, route) in simd_levels()
            .into_iter()
            .zip(PROJECTIONS.into_iter().cycle())
        {
            let mut setup = fine().on(route);
            setup.overrides.simd = Some(level);
            assert_fields_agree(&slit.case.name, &slit.solve(&setup), &exact, 1e-9);
        }
    }
}

#[test]
fn no_contrast_equals_a_plain_wall_and_a_little_is_close() {
    let case = medley(2);
    let plain = fine().solve(&case);
    for (permittivity, tolerance) in [(1.0, 0.0), (1.0 + 1e-12, 1e-9)] {
        let mut solver = fine().solver(&case);
        for (index, side) in [Side::Below, Side::Above].into_iter().enumerate() {
            let wall = Wall::new(case.sheets[index].z, case.sheets[index].sigma);
            solver
                .set_wall(
                    index,
                    wall.with_beyond(Beyond::Dielectric(side, permittivity)),
                )
                .unwrap();
        }
        assert_fields_agree(
            "no contrast",
            &step(&mut solver, &case.system()),
            &plain,
            tolerance,
        );
    }
}

#[test]
fn the_force_is_minus_the_gradient_from_wall_to_wall() {
    for media in [MEDIA[1], MEDIA[4], MEDIA[5]] {
        let slit = medley_between(media, 3);
        let mut solver = slit.solver(&fine());
        let [lower, upper] = [0, 1].map(|side| slit.case.sheets[side].z);
        for share in [0.005, 0.03, 0.2, 0.55, 0.9, 0.995] {
            let mut case = slit.case.clone();
            case.positions[0][2] = lower + share * (upper - lower);
            let force = step(&mut solver, &case.system()).forces[0];
            for axis in [0, 2] {
                let energy =
                    |distance| step(&mut solver, &case.nudged(0, axis, distance).system()).energy;
                let label = format!("{} at {share}", case.name);
                assert_close(
                    &label,
                    descent(1e-4, energy),
                    force[axis],
                    1e-6 * (1.0 + force[2].abs()),
                );
            }
        }
    }
}

#[test]
fn the_virial_is_the_strain_derivative_and_the_shares_add_up() {
    for (media, route) in MEDIA.into_iter().zip(PROJECTIONS.into_iter().cycle()) {
        let (slit, setup) = (medley_between(media, 4), fine().on(route));
        let (results, name) = (slit.solve(&setup), &slit.case.name);
        let by_strain = virial_by_strain(&slit.case, |case| {
            slit.with(case.clone()).solve(&setup).energy
        });
        assert_all_close(name, &results.virial, &by_strain, 1e-6);
        assert_close(name, results.energies.iter().sum(), results.energy, 1e-9);
        let sums =
            [0, 1, 2, 3, 4, 5].map(|part| results.virials.iter().map(|share| share[part]).sum());
        assert_all_close(name, &sums, &results.virial, 1e-9);

        // Neither the origin nor the split may move a share.
        let raised = slit.with(slit.case.clone().shifted([0.0, 0.0, 77.7]));
        let other = raised.solve(&setup.with(|options| options.cutoff = Some(11.0)));
        assert_all_close(
            name,
            other.virials.as_flattened(),
            results.virials.as_flattened(),
            1e-8,
        );
        assert_all_close(name, &other.energies, &results.energies, 1e-9);
    }
}

#[test]
fn beside_a_metal_the_potential_is_the_derivative_by_the_charge() {
    for media in [MEDIA[4], MEDIA[5], MEDIA[6]] {
        let slit = medley_between(media, 5);
        let energy = |change: f64| {
            let mut case = slit.case.clone();
            case.charges[5] += change;
            slit.with(case).solve(&fine()).energy
        };
        assert_close(
            &slit.case.name,
            -descent(0.1, energy),
            slit.solve(&fine()).potentials[5],
            1e-8,
        );
    }
}
