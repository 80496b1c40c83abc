//! The Ewald2D sum itself, on which the other tests lean.

use crate::support::compare::{
    assert_agree, assert_all_close, assert_fields_agree, rms_difference, virial_by_strain,
};
use crate::support::systems::{electrolyte, medley, reference_cases};
use rbse2d::ewald2d::Part;

#[test]
fn matches_the_reference_data_to_rounding() {
    for (case, answers) in reference_cases() {
        assert_fields_agree(&case.name, &case.exact(), &answers, 1e-12);
    }
}

#[test]
fn does_not_depend_on_alpha() {
    // exp(k z) would overflow in the second case.
    for case in [medley(1), electrolyte(6, 4.0, 2000.0, 1)] {
        let exact = case.exact();
        for alpha in [0.1, 0.5, 1.5] {
            let results = case.ewald().with_alpha(alpha).sum(Part::Total).into();
            let tolerance = 1e-13 * (10.0 + exact.energy.abs());
            assert_agree(&format!("alpha {alpha}"), &results, &exact, tolerance);
        }
    }
}

#[test]
fn error_falls_as_a_gaussian_of_s() {
    let case = medley(2);
    let exact = case.exact();
    for s in [2.0_f64, 3.0, 4.0, 5.0] {
        let forces = case.ewald().with_s(s).sum(Part::Total).forces;
        let ratio = rms_difference(&forces, &exact.forces) / (-s * s).exp();
        assert!((0.03..3.0).contains(&ratio), "s {s}: {ratio}");
    }
}

#[test]
fn virial_is_the_strain_derivative() {
    let case = medley(3);
    let by_strain = virial_by_strain(&case, |case| case.exact().energy);
    assert_all_close("virial", &case.exact().virial, &by_strain, 1e-9);
}

#[test]
fn parts_and_subsets_add_up() {
    let case = medley(4);
    let ewald = case.ewald().with_alpha(0.4);
    let [short, long, total] = [Part::RealSpace, Part::LongRange, Part::Total].map(|part| {
        let sums = ewald.sum(part);
        let subset = ewald.forces_on(part, &[17, 0]);
        assert!(rms_difference(&subset, &[sums.forces[17], sums.forces[0]]) < 1e-14);
        [&[sums.energy], &sums.virial[..], sums.forces.as_flattened()].concat()
    });
    let both: Vec<f64> = short.iter().zip(long).map(|(a, b)| a + b).collect();
    assert_all_close("parts", &both, &total, 1e-13);
}
