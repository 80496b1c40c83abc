//! Ranks, ghosts, threads and refusals.

use crate::slit::{Medium, Slit};
use crate::support::case::Case;
use crate::support::compare::{assert_all_close, assert_close, rms_difference};
use crate::support::ranks::{on_threads, share};
use crate::support::solve::{Setup, forces, step, try_step};
use crate::support::systems::{electrolyte, random};
use crate::{MEDIA, medley_between};
use rand::RngExt;
use rbse2d::{Beyond, Error, Side, Wall, Wave};

const CUTOFF: f64 = 7.0;

/// Every atom and periodic image that is not one of these atoms. It is far more than is needed.
fn ghosts(case: &Case, owned: std::ops::Range<usize>) -> (Vec<[f64; 3]>, Vec<f64>) {
    let [first, second] = case.lattice;
    let shifts =
        (-2..=2).flat_map(|along| (-2..=2).map(move |across| [along, across].map(f64::from)));
    let copies = shifts.flat_map(|shift| (0..case.len()).map(move |atom| (shift, atom)));
    let others = copies.filter(|(shift, atom)| *shift != [0.0; 2] || !owned.contains(atom));
    others
        .map(|([along, across], atom)| {
            let [x, y, z] = case.positions[atom];
            (
                [
                    x + along * first[0] + across * second[0],
                    y + along * first[1] + across * second[1],
                    z,
                ],
                case.charges[atom],
            )
        })
        .unzip()
}

#[test]
fn any_split_equals_one_rank_with_ghosts_and_without() {
    let (setup, bounds) = (
        Setup::long_range(1e-10, CUTOFF),
        [0, 0, 1, 9, 9, 17, 20, 24],
    );
    for media in [MEDIA[1], MEDIA[4]] {
        let slit = medley_between(media, 1);
        // The plan depends on the number of ranks, so the one that holds all has empty company.
        let serial = on_threads(bounds.len() - 1, |rank, reduction, _| {
            let own = share(&slit.case, &[0, 24, 24], rank.min(1));
            step(
                &mut slit.solver_on_rank(&setup, Some(reduction)),
                &own.system(),
            )
        })
        .remove(0);
        assert_close(
            "error",
            rms_difference(&serial.forces, &slit.solve(&setup).forces),
            0.0,
            1e-10,
        );
        for reach in [0.0, CUTOFF] {
            on_threads(bounds.len() - 1, |rank, reduction, log| {
                let (owned, own) = (
                    bounds[rank]..bounds[rank + 1],
                    share(&slit.case, &bounds, rank),
                );
                let (positions, charges) = ghosts(&slit.case, owned.clone());
                let system = own.system().with_ghosts(&positions, &charges, reach);
                let mut solver = slit.solver_on_rank(&setup, Some(reduction));
                solver.prepare(&own.system()).unwrap();
                log.lock().unwrap().clear();
                let results = step(&mut solver, &system);
                assert_eq!(log.lock().unwrap().len() == 2, reach > 0.0);
                assert_close("energy", results.energy, serial.energy, 1e-11);
                assert_all_close("virial", &results.virial, &serial.virial, 1e-10);
                assert_all_close(
                    "potentials",
                    &results.potentials,
                    &serial.potentials[owned.clone()],
                    1e-11,
                );
                assert_all_close(
                    "forces",
                    results.forces.as_flattened(),
                    serial.forces[owned].as_flattened(),
                    1e-11,
                );
            });
        }
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    let slit = Slit::new(electrolyte(9000, 60.0, 8.0, 1), [-0.5, 8.5], MEDIA[5]);
    let [one, three] = [1, 3]
        .map(|threads| slit.solve(&Setup::total(1e-4).with(|options| options.threads = threads)));
    assert!(one == three);
}

#[test]
fn a_charge_on_or_beyond_a_wall_fails_on_every_rank_and_an_uncharged_atom_does_not() {
    let slit = medley_between(MEDIA[5], 2);
    let (setup, bounds) = (Setup::long_range(1e-5, CUTOFF), [0, 10, 24]);
    let messages = on_threads(2, |rank, reduction, _| {
        let mut solver = slit.solver_on_rank(&setup, Some(reduction));
        let mut attempt = |atom: usize, z: f64| {
            let mut case = slit.case.clone();
            case.positions[atom][2] = z;
            forces(&mut solver, &share(&case, &bounds, rank).system())
        };
        let refused =
            [(12, -1.0), (12, 5.0), (12, 900.0)].map(|(atom, z)| attempt(atom, z).unwrap_err());
        attempt(2, 9.0).unwrap();
        refused
    });
    assert_eq!(messages[0], messages[1]);
    for (error, side) in messages[0].iter().zip(["lower", "upper", "upper"]) {
        assert!(
            matches!(error, Error::InvalidInput(text) if text.contains("atom 2 ") && text.contains(side) && text.contains("fix wall")),
            "{error}"
        );
    }
    let beyond = try_step(
        &mut slit.solver(&setup),
        &slit.case.nudged(2, 2, 50.0).system(),
    );
    assert!(beyond.unwrap_err().to_string().contains("no potential"));
}

#[test]
fn a_net_charge_needs_a_metal_or_a_neutral_wall() {
    let case = electrolyte(9, 10.0, 3.0, 3);
    let slit = Slit::new(
        case,
        [-1.0, 4.0],
        [Medium::Dielectric(0.5), Medium::Dielectric(0.0)],
    );
    let mut solver =
        slit.solver(&Setup::total(1e-9).with(|options| options.allow_net_charge = true));
    assert!(matches!(
        try_step(&mut solver, &slit.case.system()),
        Err(Error::NetCharge(_))
    ));
    solver
        .set_wall(
            0,
            Wall::neutralizing(-1.0).with_beyond(Beyond::Dielectric(Side::Below, 1.0 / 3.0)),
        )
        .unwrap();
    let mut neutral = slit.clone();
    neutral.case.sheets[0].sigma = -0.01;
    assert_close(
        "energy",
        step(&mut solver, &slit.case.system()).energy,
        neutral.exact().energy,
        1e-8,
    );
    assert_close("charge", solver.wall_charge(0).unwrap(), -1.0, 1e-14);
}

#[test]
fn walls_that_make_no_slit_are_refused() {
    let case = electrolyte(8, 10.0, 3.0, 3);
    let metal = |z, side| Wall::new(z, 0.0).with_beyond(Beyond::Metal(side, 0.0));
    let attempt = |walls: &[Wall], patterned: bool| {
        let mut solver = Setup::total(1e-5).solver(&case);
        walls
            .iter()
            .enumerate()
            .try_for_each(|(index, &wall)| solver.set_wall(index, wall))?;
        if patterned {
            solver.add_wall_wave(0, Wave::new([1, 0], 0.1, 0.0))?;
        }
        try_step(&mut solver, &case.system())
    };
    let lower = metal(-1.0, Side::Below);
    attempt(&[lower], false).unwrap();
    let mut refusals = vec![
        (attempt(&[lower], true), "a wave or a map"),
        (
            attempt(&[lower, metal(-2.0, Side::Below)], false),
            "both reflect",
        ),
        (
            attempt(&[lower, metal(-2.0, Side::Above)], false),
            "on or beyond",
        ),
        (
            attempt(&[lower, Wall::new(-1.0, 0.1)], false),
            "on or beyond",
        ),
        (
            attempt(&[Wall::new(-1.0, 0.1).with_beyond(lower.beyond)], false),
            "leave its sigma",
        ),
        (
            attempt(
                &[lower.with_beyond(Beyond::Metal(Side::Below, f64::NAN))],
                false,
            ),
            "potential",
        ),
    ];
    for permittivity in [0.0, -2.0, f64::INFINITY, f64::NAN] {
        refusals.push((
            attempt(
                &[lower.with_beyond(Beyond::Dielectric(Side::Below, permittivity))],
                false,
            ),
            "positive and finite",
        ));
    }
    for (outcome, words) in refusals {
        assert!(
            matches!(&outcome, Err(Error::InvalidInput(text)) if text.contains(words)),
            "{words}: {outcome:?}"
        );
    }
}

/// The lists of images outlive small moves, and must notice everything else.
#[test]
fn a_solver_with_a_past_equals_a_new_one() {
    let setup = Setup::total(1e-10).with(|options| {
        // With so small an alpha, a pair that is missed shows even at the cutoff.
        (options.alpha, options.cutoff, options.allow_short_cutoff) = (Some(0.5), Some(4.4), true);
    });
    for reach in [0.0, 4.4] {
        let case = electrolyte(60, 9.0, 2.0, 4).shifted([0.0, 0.0, 0.6]);
        let (mut slit, mut random) = (Slit::new(case, [0.0, 3.2], MEDIA[5]), random(5));
        let mut solver = slit.solver(&setup);
        for index in 0..120 {
            let case = &mut slit.case;
            for position in &mut case.positions {
                position[0] += random.random_range(-0.03..0.03);
                position[1] += 0.02 * (position[2] - 1.6);
            }
            match index % 40 {
                3 => case.charges[7] = 0.0,
                9 => case.positions[7][0] += 1.0,
                13 => case.charges[7] = -1.0,
                17 => case.positions.swap(1, 2),
                20..28 => *case = case.strained((0, 0), if index < 60 { 0.01 } else { -0.008 }),
                30..36 => case.sheets[1].z += if index % 80 < 40 { 0.06 } else { -0.06 },
                _ => {}
            }
            slit.place_walls(&mut solver);
            let (positions, charges) = ghosts(&slit.case, 0..60);
            let system = slit
                .case
                .system()
                .with_ghosts(&positions, &charges, reach)
                .at_step(index);
            let fresh = forces(&mut slit.solver(&setup), &slit.case.system()).unwrap();
            let found = forces(&mut solver, &system).unwrap();
            assert_all_close(
                &format!("step {index}"),
                found.as_flattened(),
                fresh.as_flattened(),
                1e-9,
            );
        }
    }
}
