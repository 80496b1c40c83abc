//! The solve that ranks share through an exchange, with threads for ranks.

mod host;
mod threads;

use host::{Host, Slab, Split};
use rbse2d::ewald2d::{Ewald2d, Part};
use rbse2d::internals::kernels::{Bench, Candidate};
use rbse2d::{Batch, Error, Exchange, Parts, System};
use threads::{Call, on_ranks};

const ALONE: Split = Split::Random(1);

#[track_caller]
fn assert_under(label: impl std::fmt::Debug, value: f64, limit: f64) {
    assert!(value < limit, "{label:?}: {value:e} is over {limit:e}");
}

/// The RMS difference of the forces, on the four fifths of the atoms that are charged.
fn rms_distance(first: &[[f64; 3]], second: &[[f64; 3]]) -> f64 {
    let pairs = first.as_flattened().iter().zip(second.as_flattened());
    (pairs.map(|(a, b)| (a - b).powi(2)).sum::<f64>() / (0.8 * first.len() as f64)).sqrt()
}

/// The RMS error of the first atoms' forces, against the direct Ewald sum.
fn true_error(host: &Host, slab: &Slab, forces: &[[f64; 3]]) -> f64 {
    let alpha = on_ranks(1, |rank| {
        let mut solver = host.solver(&rank);
        solver
            .prepare(&System::new(slab.cell, &slab.positions, &slab.charges))
            .unwrap();
        solver.report().alpha
    })[0];
    let atoms = Vec::from_iter((0..20).filter(|&atom| slab.charges[atom] != 0.0));
    let exact = Ewald2d::new(&System::new(slab.cell, &slab.positions, &slab.charges), &[])
        .with_alpha(alpha)
        .forces_on(Part::LongRange, &atoms);
    let errors = (atoms.iter().zip(exact))
        .flat_map(|(&atom, exact)| [0, 1, 2].map(|axis| forces[atom][axis] - exact[axis]));
    (errors.map(|error| error * error).sum::<f64>() / atoms.len() as f64).sqrt()
}

/// The plan depends on the number of ranks, so one rank agrees within the accuracy, and splits
/// among as many ranks agree within rounding.
#[test]
fn every_decomposition_gives_the_same() {
    use Split::{Bricks, Random, Sparse, Tiles};
    let (slab, host) = (Slab::new(1000, [90.0, 80.0, 25.0]), Host::new(1e-8, 9.0));
    let serial = host.solve(&slab, ALONE).results;
    let mut exchanges = Vec::new();
    for splits in [
        &[
            Bricks([1, 2, 1]),
            Bricks([2, 1, 1]),
            Bricks([1, 1, 2]),
            Random(2),
        ][..],
        &[Tiles(7), Bricks([1, 1, 7]), Sparse(7), Random(7)],
        &[Bricks([31, 1, 1]), Tiles(31), Sparse(31)],
        &[Bricks([8, 8, 1]), Bricks([4, 4, 4]), Tiles(64)],
    ] {
        let outcomes = host.run(&Vec::from_iter(splits.iter().map(|&split| (&slab, split))));
        for (split, outcome) in splits.iter().zip(&outcomes) {
            assert_under(split, outcome.results.distance(&serial), 1e-6);
            assert_under(split, outcome.results.distance(&outcomes[0].results), 1e-12);
            exchanges.push(outcome.exchanges());
        }
    }
    // One way there and seven back, both with and without dealing the rows out.
    assert!(
        exchanges.contains(&8) && exchanges.contains(&16),
        "{exchanges:?}"
    );
}

#[test]
fn more_ranks_than_rows_keep_the_accuracy() {
    let slab = Slab::new(100, [14.0, 11.0, 30.0]);
    for accuracy in [1e-4, 1e-10] {
        let host = Host::new(accuracy, 9.0);
        let outcome = host.solve(&slab, Split::Bricks([4, 4, 4]));
        assert!(outcome.exchanges() > 0);
        assert_under(
            outcome.plan,
            true_error(&host, &slab, &outcome.results.forces),
            accuracy,
        );
    }
}

/// The slab drifts across the seams and over the nodes, away from the ranks' first patches.
#[test]
fn a_step_waits_at_most_eight_times_while_atoms_wander() {
    let host = Host {
        wants_atom_virials: false,
        ..Host::new(1e-4, 7.0)
    };
    let start = Slab::new(5000, [150.0, 150.0, 20.0]);
    let slabs = Vec::from_iter((0..12).map(|step| {
        let mut slab = start.clone();
        let shift = f64::from(step.min(9));
        for [x, y, z] in &mut slab.positions {
            (*x, *y, *z) = (
                *x + 2.1 * shift,
                *y - 1.3 * shift,
                *z * (1.0 + 0.04 * shift) - 0.3 * shift,
            );
        }
        slab
    }));
    let run = |split| host.run(&Vec::from_iter(slabs.iter().map(|slab| (slab, split))));
    let serial = run(ALONE);
    for (split, waits) in [(Split::Bricks([1, 2, 1]), 6), (Split::Bricks([4, 3, 2]), 8)] {
        let outcomes = run(split);
        for (outcome, serial) in outcomes.iter().zip(&serial) {
            assert_under(
                split,
                rms_distance(&outcome.results.forces, &serial.results.forces),
                1e-4,
            );
        }
        let counts = Vec::from_iter(outcomes.iter().map(|outcome| outcome.calls[0].len()));
        assert_eq!(counts.iter().max(), Some(&waits), "{split:?}: {counts:?}");
        assert_eq!(counts[11], waits - 1, "{split:?}: {counts:?}");
    }
}

#[test]
fn traffic_falls_as_ranks_are_added() {
    let host = Host {
        wants_atom_virials: false,
        ..Host::new(1e-4, 7.0)
    };
    let slab = Slab::new(20_000, [300.0, 300.0, 20.0]);
    let bytes = [2, 4, 8].map(|side| host.solve(&slab, Split::Bricks([side, side, 1])).bytes());
    assert!(
        bytes[0] > 2 * bytes[1] && bytes[1] > 2 * bytes[2],
        "{bytes:?}"
    );
}

#[test]
fn a_cut_along_either_axis_sends_as_little() {
    let host = Host {
        wants_atom_virials: false,
        ..Host::new(1e-7, 7.0)
    };
    let slab = Slab::new(2000, [100.0, 100.0, 10.0]);
    let [first, second] =
        [[2, 1, 1], [1, 2, 1]].map(|counts| host.solve(&slab, Split::Bricks(counts)));
    assert_under("results", first.results.distance(&second.results), 1e-12);
    assert_under(
        "bytes",
        (first.bytes() as f64 / second.bytes() as f64).ln().abs(),
        0.2,
    );
}

#[test]
fn a_batch_reduces_little_and_makes_no_exchange() {
    let mut host = Host {
        wants_atom_virials: false,
        ..Host::new(1e-4, 10.0)
    };
    (host.options.batch, host.options.prefactor) = (Batch::Size(120), 3.5);
    let outcome = host.solve(
        &Slab::new(125_000, [1514.0, 1514.0, 30.0]),
        Split::Bricks([1, 2, 1]),
    );
    assert!(matches!(
        outcome.calls[0][..],
        [Call::Reduce(_), Call::Reduce(_)]
    ));
    assert_under(&outcome.plan, outcome.bytes() as f64, 1e5);
}

/// That is what keeps a batch's reduction small. Two films give the nodes two segments.
#[test]
fn refined_nodes_keep_the_accuracy() {
    let mut slab = Slab::new(500, [12.0, 12.0, 5.0]);
    (slab.positions.iter_mut().step_by(3)).for_each(|position| position[2] += 30.0);
    let bench = Bench::new(System::new(slab.cell, &slab.positions, &slab.charges)).unwrap();
    let forces = |plan: &Candidate| {
        let mut forces = vec![[0.0; 3]; slab.charges.len()];
        bench.trial(plan).unwrap().step(&mut forces).unwrap();
        forces
    };
    let exact = forces(&bench.candidates(1e-9, None, 1).unwrap()[0]);
    let size = rms_distance(&exact, &vec![[0.0; 3]; exact.len()]);
    let mut tried = 0;
    for error in [3e-2, 3e-3, 3e-4, 5e-5] {
        let plans = bench.candidates(error, None, usize::MAX).unwrap();
        for plan in plans
            .iter()
            .filter(|plan| plan.to_string().contains("finer nodes"))
        {
            assert_under(
                plan.to_string(),
                rms_distance(&forces(plan), &exact),
                0.5 * error * size,
            );
            tried += 1;
        }
    }
    assert!(tried >= 10, "{tried}");
}

#[test]
fn streaming_the_modes_changes_nothing() {
    let slab = Slab::new(500, [110.0, 100.0, 10.0]);
    let many = Split::Bricks([4, 4, 1]);
    for (split, lends_exchange) in [
        (ALONE, false),
        (Split::Tiles(3), false),
        (Split::Tiles(3), true),
        (many, true),
    ] {
        let mut host = Host {
            lends_exchange,
            ..Host::new(1e-7, 8.0)
        };
        let whole = host.solve(&slab, split);
        host.overrides.pass_bytes = Some(2e6 / split.ranks() as f64);
        let streamed = host.solve(&slab, split);
        assert!(split.ranks() == 1 || streamed.calls[0].len() > 2 * whole.calls[0].len());
        assert_ne!(
            streamed.results, whole.results,
            "{split:?} was not streamed"
        );
        assert_under(split, streamed.results.distance(&whole.results), 1e-12);
    }
}

#[test]
fn threads_within_ranks_change_no_bit() {
    let slab = Slab::new(20_000, [200.0, 200.0, 20.0]);
    let mut host = Host {
        wants_atom_virials: false,
        ..Host::new(1e-4, 7.0)
    };
    for split in [Split::Bricks([1, 2, 1]), Split::Bricks([5, 1, 1])] {
        let [one, two] = [1, 2].map(|threads| {
            host.options.threads = threads;
            host.solve(&slab, split).results
        });
        assert!(one == two, "{split:?}");
    }
}

#[test]
fn bad_input_on_one_rank_fails_all_alike_and_the_run_goes_on() {
    let (slab, host) = (Slab::new(200, [60.0, 60.0, 10.0]), Host::new(1e-5, 8.0));
    let mut broken = slab.clone();
    broken.positions[73][1] = f64::NAN;
    let errors = on_ranks(5, |rank| {
        let (solver, atoms) = (
            &mut host.solver(&rank),
            Vec::from_iter(40 * rank.number..40 * (rank.number + 1)),
        );
        let [(first, before), (second, after)] = [0, 1].map(|index| {
            let error = host.step(solver, &broken, &atoms, index).unwrap_err();
            (error, host.step(solver, &slab, &atoms, index).unwrap())
        });
        assert_eq!(before, after);
        [first, second]
    });
    assert!(matches!(&errors[0][1], Error::InvalidInput(text) if text.contains("NaN")));
    assert!(
        errors.iter().all(|theirs| *theirs == errors[0]),
        "{errors:?}"
    );
}

struct Broken;

impl Exchange for Broken {
    fn exchange(&mut self, _: &[u8], _: Parts, _: &mut [u8], _: Parts) -> Result<(), String> {
        Err("the link is down".into())
    }
}

#[test]
fn a_broken_or_mismatched_exchange_is_reported() {
    let slab = Slab::new(100, [60.0, 60.0, 10.0]);
    let host = Host {
        lends_exchange: false,
        ..Host::new(1e-5, 8.0)
    };
    for (places, cause) in [
        ([Some([0, 2]), Some([1, 2])], "the link is down"),
        ([Some([0, 2]), None], "does not match"),
        ([Some([1, 2]), Some([1, 2])], "does not match"),
        ([Some([0, 3]), Some([1, 3])], "does not match"),
    ] {
        on_ranks(2, |rank| {
            let solver = &mut host.solver(&rank);
            if let Some([number, count]) = places[rank.number] {
                assert!(solver.set_exchange(Box::new(Broken), count, count).is_err());
                solver
                    .set_exchange(Box::new(Broken), number, count)
                    .unwrap();
                assert!(
                    solver
                        .set_exchange(Box::new(Broken), number, count)
                        .is_err()
                );
            }
            let atoms = Vec::from_iter(50 * rank.number..50 * (rank.number + 1));
            let error = host.step(solver, &slab, &atoms, 0).unwrap_err().to_string();
            assert!(error.contains(cause), "{places:?}: {error}");
        });
    }
}
