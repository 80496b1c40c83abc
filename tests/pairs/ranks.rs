//! A host that shares the atoms out among ranks, and supplies ghosts.

use crate::naive;
use crate::system::{
    CHAIN, DETAILS, Detail, PRECISIONS, Results, SITE_WEIGHT, System, add, engine, levels,
};
use rbse2d::pairs::{Atoms, Engine, Sites, Specials};

const RANKS: usize = 3;

/// Slabs along the first vector, which cut through no chain, or layers, which do.
fn owner(system: &System, atom: usize, by_layers: bool) -> usize {
    match by_layers {
        true => (atom % (2 * CHAIN)) * RANKS / (2 * CHAIN),
        false => atom * RANKS / system.positions.len(),
    }
}

/// Adds what one rank finds to the atoms that its ghosts are copies of.
fn add_rank(
    (system, engine): (&System, &mut Engine),
    (rank, by_layers): (usize, bool),
    (newton, detail, same_atoms): (bool, Detail, bool),
    sums: &mut Results,
) {
    let count = system.positions.len();
    let images = (0..25).map(|index| [index / 5 - 2, index % 5 - 2]);
    let mut copies: Vec<_> = images
        .flat_map(|turns| (0..count).map(move |atom| (atom, turns)))
        .collect();
    let side = |&(atom, turns): &(usize, [i32; 2])| {
        (turns, owner(system, atom, by_layers)).cmp(&([0, 0], rank))
    };
    copies.sort_by_key(|copy| side(copy).is_ne());
    let owned = copies.iter().filter(|copy| side(copy).is_eq()).count();
    fn pick<T: Copy>(values: &[T], copies: &[(usize, [i32; 2])]) -> Vec<T> {
        copies.iter().map(|&(atom, _)| values[atom]).collect()
    }
    let id = |atom: i32| 1024 * atom - 77;
    let positions: Vec<_> = (copies.iter())
        .map(|&(atom, turns)| system.shifted(system.positions[atom], turns))
        .collect();
    let ids: Vec<_> = copies.iter().map(|&(atom, _)| id(atom as i32)).collect();
    let sides: Vec<_> = copies[owned..]
        .iter()
        .map(|copy| u8::from(side(copy).is_gt()))
        .collect();
    let counts = pick(&system.special_counts, &copies[..owned]);
    let rows = pick(
        system.special_ids.as_chunks::<{ CHAIN - 1 }>().0,
        &copies[..owned],
    );
    let partners: Vec<_> = rows.concat().into_iter().map(id).collect();
    let index: std::collections::BTreeMap<_, _> = copies.iter().copied().zip(0..).collect();
    let sites: Vec<_> = (copies.iter())
        .filter(|(atom, _)| !system.sites.is_empty() && atom % CHAIN == 1)
        .map(|&(atom, turns)| [atom, atom - 1, atom + 1].map(|atom| index[&(atom, turns)]))
        .collect();
    let (charges, rules) = (pick(&system.charges, &copies), system.engine_rules());
    let [types, groups, molecules] =
        [&system.types, &system.groups, &system.molecules].map(|values| pick(values, &copies));

    let mut atoms = Atoms::with_ghosts(copies.len() - owned, &positions, &charges);
    (atoms.types, atoms.ids, atoms.skin) = (&types, &ids, system.skin);
    (atoms.rules, atoms.groups, atoms.molecules) = (&rules, &groups, &molecules);
    (atoms.ghost_sides, atoms.same_atoms) = (newton.then_some(&sides[..]), same_atoms);
    atoms.specials = Specials::new(&counts, &partners, CHAIN - 1);
    atoms.sites = Sites::new(&sites, SITE_WEIGHT);
    let mut results = Results::zeros(if newton { copies.len() } else { owned });
    system.configure(engine).unwrap();
    engine
        .compute(&atoms, &mut results.outputs(detail))
        .unwrap();
    for (copy, &(atom, _)) in copies[..results.forces.len()].iter().enumerate() {
        add(&mut sums.forces[atom], 1.0, results.forces[copy]);
        add(&mut sums.virials[atom], 1.0, results.virials[copy]);
        sums.potentials[atom] += results.potentials[copy];
        sums.energies[atom] += results.energies[copy];
    }
    add(&mut sums.energy, 1.0, results.energy);
    add(&mut sums.virial, 1.0, results.virial);
}

#[track_caller]
fn assert_ranks_add_up(system: &System, newton: bool) {
    let expected = naive::sum(system);
    for (level, (tolerance, share)) in levels()
        .into_iter()
        .flat_map(|level| PRECISIONS.map(|kind| (level, kind)))
    {
        let (system, engine) = (system.clone().with_tolerance(tolerance), &mut engine(level));
        for (detail, by_layers) in DETAILS
            .into_iter()
            .flat_map(|detail| [(detail, true), (detail, false)])
        {
            let mut sums = Results::zeros(system.positions.len());
            for rank in 0..RANKS {
                add_rank(
                    (&system, engine),
                    (rank, by_layers),
                    (newton, detail, false),
                    &mut sums,
                );
            }
            sums.assert_matches(&expected, detail, share);
        }
    }
}

#[test]
fn ranks_add_up_to_the_periodic_sum() {
    for (cells, newton) in [
        ([9, 5, 2], true),
        ([9, 5, 2], false),
        ([3, 3, 2], true),
        ([3, 3, 2], false),
    ] {
        let mut system = System::chains(cells, 4);
        assert_ranks_add_up(&system, newton);
        (system.excluded[6], system.rules) = (1, vec![(1, 2, Some(true))]);
        assert_ranks_add_up(&system, newton);
    }
}

#[test]
fn ranks_share_a_short_repulsion_with_few_pairs() {
    let mut system = System::chains([6, 5, 2], 3);
    system.cutoffs.fill(1.7);
    (system.skin, system.factors) = (0.1, [0.3, 0.0, 0.0]);
    system
        .special_counts
        .iter_mut()
        .skip(4 * CHAIN)
        .for_each(|counts| *counts = [0; 3]);
    assert_ranks_add_up(&system, true);
    assert_ranks_add_up(&system, false);
}

#[test]
fn a_still_wall_is_shared_among_ranks_that_keep_their_lists() {
    for (newton, by_layers) in [(true, true), (true, false), (false, true), (false, false)] {
        let (tolerance, share) = PRECISIONS[usize::from(newton != by_layers)];
        let mut system = System::chains([6, 5, 2], 3).with_tolerance(tolerance);
        system.rules = vec![(1, 2, Some(true))];
        let mut engines = [(); RANKS].map(|()| engine(fearless_simd::Level::new()));
        for step in 0..12 {
            let (detail, mut sums) = (DETAILS[step / 3], Results::zeros(system.positions.len()));
            let wanted = (newton, detail, step % 3 != 2);
            for (rank, engine) in engines.iter_mut().enumerate() {
                add_rank((&system, engine), (rank, by_layers), wanted, &mut sums);
            }
            sums.assert_matches(&naive::sum(&system), detail, share);
            system.jiggle_above_wall(step as u64, 0.05);
        }
    }
}

#[test]
fn sites_hand_their_forces_to_ghosts() {
    assert_ranks_add_up(&System::chains([6, 5, 2], 3).with_sites(), true);
}

#[test]
fn of_two_images_at_one_distance_only_one_is_special() {
    let mut system = System::chains([4, 4, 2], 3);
    let [x, y, _] = system.positions[2];
    system.positions[3] = [x + 0.5 * system.vectors[0][0], y, -1.5];
    let expected = naive::sum(&system).energy[0];
    let engine = &mut engine(fearless_simd::Level::new());
    let mut sums = Results::zeros(system.positions.len());
    for rank in 0..RANKS {
        add_rank(
            (&system, engine),
            (rank, true),
            (true, Detail::Totals, false),
            &mut sums,
        );
    }
    for results in [sums, system.compute(engine, Detail::Totals).unwrap()] {
        assert!((results.energy[0] / expected - 1.0).abs() < 1e-11);
    }
}
