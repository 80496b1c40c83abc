//! Comparisons that fail on NaN and say what differed.

use super::case::{AXES, Case, Results};

#[track_caller]
pub fn assert_close(what: &str, found: f64, expected: f64, tolerance: f64) {
    let difference = (found - expected).abs();
    assert!(
        difference <= tolerance,
        "{what}: {found} is {difference:.1e} from {expected}, over {tolerance:.1e}"
    );
}

#[track_caller]
pub fn assert_all_close(what: &str, found: &[f64], expected: &[f64], tolerance: f64) {
    assert_eq!(found.len(), expected.len(), "{what}");
    for (index, (&found, &expected)) in found.iter().zip(expected).enumerate() {
        assert_close(&format!("{what} [{index}]"), found, expected, tolerance);
    }
}

/// Compares energy, forces and potentials.
#[track_caller]
pub fn assert_fields_agree(what: &str, found: &Results, expected: &Results, tolerance: f64) {
    let [forces, exact] = [found, expected].map(|results| results.forces.as_flattened());
    assert_all_close(&format!("{what}: forces"), forces, exact, tolerance);
    let label = format!("{what}: potentials");
    assert_all_close(&label, &found.potentials, &expected.potentials, tolerance);
    let label = format!("{what}: energy");
    assert_close(&label, found.energy, expected.energy, tolerance);
}

/// Compares energy, forces, potentials and virial.
#[track_caller]
pub fn assert_agree(what: &str, found: &Results, expected: &Results, tolerance: f64) {
    assert_fields_agree(what, found, expected, tolerance);
    let label = format!("{what}: virial");
    assert_all_close(&label, &found.virial, &expected.virial, tolerance);
}

/// The root of the mean over atoms of the squared difference: the measure of "accuracy".
pub fn rms_difference(found: &[[f64; 3]], expected: &[[f64; 3]]) -> f64 {
    assert_eq!(found.len(), expected.len());
    let pairs = found.as_flattened().iter().zip(expected.as_flattened());
    let sum: f64 = pairs.map(|(left, right)| (left - right).powi(2)).sum();
    (sum / found.len() as f64).sqrt()
}

/// Minus the derivative at 0, by central differences of fourth order.
pub fn descent(step: f64, mut energy: impl FnMut(f64) -> f64) -> f64 {
    let mut rise = |distance: f64| energy(distance) - energy(-distance);
    (rise(2.0 * step) - 8.0 * rise(step)) / (12.0 * step)
}

/// The virial by finite strain. It is good to about 1e4 times the error of the energy.
pub fn virial_by_strain(case: &Case, mut energy: impl FnMut(&Case) -> f64) -> [f64; 6] {
    AXES.map(|axes| descent(2e-4, |strain| energy(&case.strained(axes, strain))))
}
