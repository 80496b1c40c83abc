//! The window in z: a B-spline, and the filter along the nodes that undoes its smoothing.
//!
//! Spline and filter together interpolate. So the filtered amplitudes act as point charges on the
//! nodes, and the recursion needs to know nothing of the window. This is ours.

use super::spline::{Spline, transform};
use std::f64::consts::PI;

/// Rounding ends the search for a filter before it is this long.
const MAX_RADIUS: usize = 20;
/// The wave numbers that a filter is fitted at: several to each tap.
const POINTS: usize = 96;
/// Beyond this wave number, over alpha, the Gaussian is under rounding.
const LARGEST_WAVE_NUMBER: f64 = 12.0;

#[derive(Debug, Clone)]
pub(crate) struct Window {
    pub spline: Spline<f64>,
    /// The node spacing, times alpha.
    pub spacing: f64,
    /// The symmetric filter, `2 radius + 1` taps that add up to 1.
    pub taps: Vec<f64>,
    /// The RMS force error that the filter leaves at unit crowding.
    pub filter_error: f64,
}

/// A filter, and its weighted response at the sample wave numbers.
#[derive(Clone)]
struct Filter {
    taps: [f64; 2 * MAX_RADIUS + 1],
    response: [f64; POINTS],
}

impl Filter {
    fn add(&mut self, factor: f64, other: &Self) {
        let ours = self.taps.iter_mut().chain(&mut self.response);
        for (value, term) in ours.zip(other.taps.iter().chain(&other.response)) {
            *value += factor * term;
        }
    }

    /// This filter followed by (-1/4, 1/2, -1/4), whose response is sin^2(angle / 2).
    fn widened(&self, angles: &[f64; POINTS]) -> Self {
        let tap = |index: usize| self.taps.get(index).copied().unwrap_or(0.0);
        Self {
            taps: std::array::from_fn(|at| {
                0.5 * tap(at) - 0.25 * (tap(at.wrapping_sub(1)) + tap(at + 1))
            }),
            response: std::array::from_fn(|at| {
                self.response[at] * libm::sin(0.5 * angles[at]).powi(2)
            }),
        }
    }
}

fn inner(left: &[f64; POINTS], right: &[f64; POINTS]) -> f64 {
    left.iter()
        .zip(right)
        .map(|(left, right)| left * right)
        .sum()
}

impl Window {
    /// Finds the shortest filter F with a force error under `tolerance`, by least squares on
    /// error^2 = 32 integral (F W - 1)^2 exp(-kappa^2 / 2) / kappa^2 d kappa, with W the spline's
    /// transform. Rounding stops the search near 3e-14.
    pub fn new(order: usize, spacing: f64, tolerance: f64) -> Self {
        let step = (PI / spacing).min(LARGEST_WAVE_NUMBER) / POINTS as f64;
        let wave_numbers: [f64; POINTS] = std::array::from_fn(|at| (at as f64 + 0.5) * step);
        let angles = wave_numbers.map(|kappa| kappa * spacing);
        let weights = wave_numbers
            .map(|kappa| (32.0 * step).sqrt() * libm::exp(-0.25 * kappa * kappa) / kappa);
        let identity = Filter {
            taps: std::array::from_fn(|at| f64::from(at == MAX_RADIUS)),
            response: std::array::from_fn(|at| weights[at] * transform(order, angles[at])),
        };
        // The fit's response holds what is left over: weight (F W - 1).
        let mut fit = identity.clone();
        fit.response
            .iter_mut()
            .zip(weights)
            .for_each(|(value, weight)| *value -= weight);
        // Large taps amplify rounding, which the response does not show.
        let error = |fit: &Filter| {
            let gain: f64 = fit.taps.iter().map(|tap| tap.abs()).sum();
            inner(&fit.response, &fit.response).sqrt() + f64::EPSILON * gain
        };
        let mut basis: Vec<Filter> = Vec::new();
        while basis.len() < MAX_RADIUS && error(&fit) > tolerance {
            let mut next = basis.last().unwrap_or(&identity).widened(&angles);
            let project = |onto: &Filter, filter: &mut Filter| {
                let overlap = inner(&filter.response, &onto.response);
                filter.add(-overlap / inner(&onto.response, &onto.response), onto);
            };
            basis.iter().for_each(|earlier| project(earlier, &mut next));
            let mut longer = fit.clone();
            project(&next, &mut longer);
            if error(&longer) >= error(&fit) {
                break;
            }
            fit = longer;
            basis.push(next);
        }
        Self {
            spline: Spline::new(order),
            spacing,
            taps: fit.taps[MAX_RADIUS - basis.len()..=MAX_RADIUS + basis.len()].to_vec(),
            filter_error: error(&fit),
        }
    }

    /// How far the filter reaches to each side.
    pub fn radius(&self) -> usize {
        self.taps.len() / 2
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tolerance_out_of_reach_leaves_the_taps_small() {
        for order in 3..=16 {
            for step in 0..40 {
                let spacing = 0.02 + 0.007 * f64::from(step);
                let window = Window::new(order, spacing, 0.0);
                // At wider spacings the Gaussian's tail sets the error, not rounding.
                assert!(spacing > 0.25 || window.filter_error < 1e-12);
                assert!(window.taps.iter().map(|tap| tap.abs()).sum::<f64>() < 1e4);
                assert!((window.taps.iter().sum::<f64>() - 1.0).abs() < 1e-12);
            }
        }
    }
}
