//! Reflecting walls give the forces of explicit images, in any cell and slit.

use crate::seeded;
use crate::sums::lattice;
use crate::support::case::Case;
use crate::support::compare::rms_difference;
use crate::support::solve::{Setup, forces};
use proptest::prelude::*;
use rbse2d::ewald2d::Part;
use rbse2d::{Beyond, Side, Wall};

/// Images weaker than this are left out of the reference.
const FAINT: f64 = 1e-11;

/// A wall whose images have `strength` times their charge. With -1 it is a metal.
fn mirror(z: f64, side: Side, strength: f64) -> Wall {
    Wall::new(z, 0.0).with_beyond(if strength == -1.0 {
        Beyond::Metal(side, 0.0)
    } else {
        Beyond::Dielectric(side, (1.0 - strength) / (1.0 + strength))
    })
}

/// The charges, and their reflections by turns in mirrors at 0 and at `height`.
fn with_images(case: &Case, height: f64, strengths: [f64; 2]) -> Case {
    let mut all = case.clone();
    for (&charge, &[x, y, z]) in case.charges.iter().zip(&case.positions) {
        for first in 0..2 {
            let (mut share, mut z) = (1.0, z);
            for wall in [first, 1 - first].into_iter().cycle() {
                (share, z) = (share * strengths[wall], [0.0, 2.0 * height][wall] - z);
                if share.abs() < FAINT {
                    break;
                }
                all = all.with_ion(share * charge, [x, y, z]);
            }
        }
    }
    all
}

proptest! {
    #![proptest_config(seeded(48))]

    /// One wall has any contrast. The other is weak enough for the images to fade.
    #[test]
    fn the_forces_are_those_of_the_images(
        lattice in lattice(),
        height in (-0.5..1.7).prop_map(|power| 10f64.powf(power)),
        pairs in 1..5usize,
        strong in prop_oneof![Just(-1.0), Just(0.998), -0.99..0.99],
        weak in prop_oneof![Just(0.0), -0.5..0.5],
        is_strong_above: bool,
        digits in 3.0..8.0f64,
        seed: u64,
    ) {
        let case = Case::new("slit", lattice).with_film(2 * pairs, 0.02 * height..0.98 * height, seed);
        let strengths = if is_strong_above { [weak, strong] } else { [strong, weak] };
        let accuracy = 10f64.powf(-digits);
        let mut solver = Setup::total(accuracy).solver(&case);
        solver.set_wall(0, mirror(0.0, Side::Below, strengths[0]))?;
        solver.set_wall(1, mirror(height, Side::Above, strengths[1]))?;
        let found = forces(&mut solver, &case.system())?;

        let atoms: Vec<usize> = (0..case.len()).collect();
        let exact = with_images(&case, height, strengths).ewald().forces_on(Part::Total, &atoms);
        let error = rms_difference(&found, &exact);
        prop_assert!(error <= accuracy, "the error is {error:e}, over {accuracy:e}");
    }
}
