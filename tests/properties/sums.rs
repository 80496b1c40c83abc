//! Any cell, charges and walls give the direct sum's answer, or a refusal that is called for.

use crate::seeded;
use crate::support::case::Case;
use crate::support::compare::{assert_agree, assert_all_close, assert_close, rms_difference};
use crate::support::solve::{Setup, forces, try_step};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;
use rbse2d::internals::Route;
use rbse2d::{Batch, Error, pairs};

/// Cells of any orientation and handedness, up to 8 times as long as wide, with any tilt.
pub fn lattice() -> impl Strategy<Value = [[f64; 2]; 2]> {
    let handedness = select(vec![1.0, -1.0]);
    let tilt = prop_oneof![Just(0.0), -1.6..1.6];
    let turn = prop_oneof![Just(0.0), 0.0..6.3];
    ([5.0..40.0, 5.0..40.0], tilt, turn, handedness).prop_map(|(edges, tilt, turn, hand)| {
        let (sine, cosine) = f64::sin_cos(turn);
        [[edges[0], 0.0], [tilt * edges[0], hand * edges[1]]]
            .map(|[x, y]: [f64; 2]| [cosine * x - sine * y, sine * x + cosine * y])
    })
}

/// Mostly ions, among uncharged atoms, weak charges and strong ones.
fn valence() -> impl Strategy<Value = f64> {
    prop_oneof![4 => Just(1.0), 1 => Just(0.0), 2 => 0.01..1.0, 1 => 1.0..8.0]
}

/// A wall's height as a share of the film's, its total charge, and its waves.
type WallParts = (f64, f64, Vec<([i32; 2], f64, f64)>);

fn wall() -> impl Strategy<Value = WallParts> {
    let mode = [-3..=3, -3..=3].prop_filter("a wave", |mode| *mode != [0, 0]);
    let wave = (mode, -0.05..0.05, 0.0..6.3);
    (-0.5..1.5, -3.0..3.0, vec(wave, 0..3))
}

/// From a monolayer to a column, far from the origin or near it, neutral or not.
fn case() -> impl Strategy<Value = Case> {
    let height = prop_oneof![1 => Just(0.0), 6 => (-2.0..2.3).prop_map(|power| 10f64.powf(power))];
    let shift = prop_oneof![
        Just([0.0; 3]),
        [-500.0..500.0, -500.0..500.0, -500.0..500.0]
    ];
    let film = (vec(valence(), 1..24), height, any::<u64>());
    (lattice(), film, vec(wall(), 0..3), shift).prop_map(|(lattice, film, walls, shift)| {
        let (valences, height, seed) = film;
        let mut case = Case::new("random", lattice).with_film(valences.len(), 0.0..height, seed);
        (case.charges.iter_mut().zip(valences)).for_each(|(charge, valence)| *charge *= valence);
        for (share, charge, waves) in walls {
            let sigma = charge / case.cell().area();
            case = case.with_wall(share * (height + 1.0), sigma);
            for (mode, amplitude, phase) in waves {
                case = case.with_wave(mode, amplitude, phase);
            }
        }
        case.shifted(shift)
    })
}

fn route() -> impl Strategy<Value = Route> {
    select(vec![Route::Direct, Route::Fft])
}

/// Numbers that a host in trouble passes.
fn awkward() -> impl Strategy<Value = f64> {
    let sizes = vec![
        0.0,
        5e-324,
        1e-200,
        1e-30,
        1e30,
        1e200,
        f64::MAX,
        f64::INFINITY,
        f64::NAN,
    ];
    (select(sizes), select(vec![1.0, -1.0])).prop_map(|(size, sign)| size * sign)
}

proptest! {
    #![proptest_config(seeded(96))]

    #[test]
    fn the_forces_keep_any_accuracy(case in case(), route in route(), digits in 3.0..9.0f64) {
        let accuracy = 10f64.powf(-digits);
        let setup = Setup::total(accuracy).with(|options| options.allow_net_charge = true);
        let found = forces(&mut setup.on(route).solver(&case), &case.system())?;
        let error = rms_difference(&found, &case.exact().forces);
        prop_assert!(error <= accuracy, "the error is {error:e}, over {accuracy:e}");
    }

    #[test]
    fn the_solver_and_the_pair_engine_keep_it_together(
        case in case(),
        digits in 3.0..9.0f64,
        longest in 4.0..50.0f64,
    ) {
        let accuracy = 10f64.powf(-digits);
        let setup = Setup::total(accuracy).with(|options| {
            (options.real_space, options.allow_net_charge) = (false, true);
            options.max_cutoff = Some(longest);
        });
        let mut solver = setup.solver(&case);
        let mut found = forces(&mut solver, &case.system())?;
        let split = solver.report();
        prop_assert!(split.cutoff <= longest);

        let mut engine = pairs::Engine::new(1)?;
        let coulomb = pairs::Coulomb::new(1.0, split.alpha, split.cutoff, split.pair_tolerance);
        engine.set_coulomb(Some(coulomb))?;
        let mut outputs = pairs::Outputs::forces(&mut found);
        outputs.accumulate = true;
        let atoms = pairs::Atoms::periodic(case.cell(), &case.positions, &case.charges);
        engine.compute(&atoms, &mut outputs)?;
        let error = rms_difference(&found, &case.exact().forces);
        prop_assert!(error <= accuracy, "the error is {error:e}, over {accuracy:e}");
    }

    #[test]
    fn every_output_is_the_direct_sums_and_the_shares_add_up(case in case(), route in route()) {
        let (found, exact) = (Setup::total(1e-10).on(route).solve(&case), case.exact());
        assert_agree("sum", &found, &exact, 1e-7);
        assert_close("energies", found.energies.iter().sum(), found.energy, 1e-9);
        let virials = [0, 1, 2, 3, 4, 5].map(|at| found.virials.iter().map(|own| own[at]).sum());
        assert_all_close("virials", &virials, &found.virial, 1e-7);
    }

    #[test]
    fn a_solver_that_is_prepared_again_forgets_its_past(first in case(), mut second in case()) {
        second.sheets.clear();
        let setup = Setup::total(1e-6).with(|options| options.allow_net_charge = true);
        let mut solver = setup.solver(&first);
        try_step(&mut solver, &first.system())?;
        solver.clear_walls();
        solver.prepare(&second.system())?;
        let found = forces(&mut solver, &second.system().at_step(1))?;
        prop_assert!(rms_difference(&found, &second.exact().forces) <= 1e-6);
    }

    #[test]
    fn an_awkward_number_gives_finite_results_or_a_refusal_that_harms_nothing(
        case in case(),
        value in awkward(),
        place in 0..6usize,
        batch in select(vec![Batch::All, Batch::Size(16)]),
    ) {
        let mut spoilt = case.clone();
        *match place {
            0..3 => &mut spoilt.positions[0][place],
            3 => &mut spoilt.charges[0],
            4 => &mut spoilt.lattice[1][1],
            _ => &mut spoilt.origin[0],
        } = value;
        let setup = Setup::total(1e-5)
            .with(|options| (options.allow_net_charge, options.batch) = (true, batch));
        let mut solver = setup.solver(&case);
        try_step(&mut solver, &case.system())?;
        match try_step(&mut solver, &spoilt.system().at_step(1)) {
            Ok(found) => {
                let mut numbers = (found.forces.as_flattened().iter())
                    .chain(found.virials.as_flattened())
                    .chain(found.potentials.iter().chain(&found.energies))
                    .chain(found.virial.iter().chain([&found.energy]));
                prop_assert!(numbers.all(|number| number.is_finite()), "{found:?}");
            }
            Err(error) => {
                let is_called_for = matches!(
                    error,
                    Error::InvalidInput(_) | Error::Limit(_) | Error::Accuracy(_)
                );
                prop_assert!(is_called_for, "{error:?}");
                try_step(&mut solver, &case.system().at_step(2))?;
            }
        }
    }
}
