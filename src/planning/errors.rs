//! RMS force errors of the long-range sum, with alpha, the RMS charge and the prefactor all 1.
//!
//! Each follows from Parseval's theorem for the force kernel 4 pi exp(-k^2 / 4) / k, with the
//! errors of different pairs taken as independent, as in the paper's section 2.3. The estimates
//! themselves are ours: the paper's need a volume, and it has no splines.

use crate::math::soe::Soe;
use std::f64::consts::{FRAC_1_SQRT_2, PI, TAU};
use std::sync::LazyLock;

/// How strongly the atoms feel an error of the kernel.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Exposure {
    /// See [`crate::survey::profile`].
    pub crowding: f64,
    /// The mean of q^4, which weighs a charge's spurious force on itself.
    pub own: f64,
}

/// The midpoint rule over wave numbers. It reaches 12, where the kernel is under rounding.
const POINTS: usize = 40;
const STEP: f64 = 0.3;
/// A search ends within this ratio, far inside the scatter of any estimate.
const RESOLUTION: f64 = 1.002;
/// However dilute the system, an atom may have a close neighbour. This is the crowding that it
/// gives.
const LEAST_CROWDING: f64 = 0.1;
/// Mode cutoffs from the loosest useful sum to one that is exact in double precision.
const MODE_CUTOFFS: [f64; 2] = [3.0, 14.0];
/// Node spacings from where rounding rules to where the Gaussian is no longer resolved.
const SPACINGS: [f64; 2] = [1e-3, 1.2];
/// The force error of a sum of exponentials over its own error. In gases of any shape it measures
/// 0.28 at most.
const EXPONENTIAL_GAIN: f64 = 0.35;
/// Relative rounding errors, and their growth with the cell's length. Single precision has those of
/// its sines and of positions on 31 bits.
const SINGLE_ROUNDING: [f64; 2] = [3e-6, 4e-10];
const DOUBLE_ROUNDING: [f64; 2] = [4e-15, 2e-16];

/// At wave number kappa along one axis, integrals of the kernel over the other two. With
/// x = kappa^2 / 2 they are E1(x), E2(x) / 2x and E1(x / 2), each by a close upper bound.
static TRANSVERSE: LazyLock<[[f64; 4]; POINTS]> = LazyLock::new(|| {
    let integral = |x: f64| libm::exp(-x) * libm::log1p(1.0 / x);
    std::array::from_fn(|index| {
        let kappa = (index as f64 + 0.5) * STEP;
        let x = 0.5 * kappa * kappa;
        [
            kappa,
            integral(x),
            libm::exp(-x) / (2.0 * x * (x + 1.0)),
            integral(0.5 * x),
        ]
    })
});

/// The largest `x` in `low..=high` that `holds`, or else `low`.
pub(crate) fn largest(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    if holds(high) {
        return high;
    }
    while high > RESOLUTION * low {
        let middle = (low * high).sqrt();
        if holds(middle) {
            low = middle
        } else {
            high = middle
        }
    }
    low
}

impl Exposure {
    fn floored(&self) -> f64 {
        self.crowding + LEAST_CROWDING * self.own
    }

    /// The RMS long-range force in an ideal gas.
    pub fn force(&self) -> f64 {
        (8.0 * (0.5 * PI).sqrt() * self.floored()).sqrt()
    }

    /// Of the modes beyond `cutoff`: their integral, and a shell of eight modes right on the
    /// cutoff, which matters in a narrow cell.
    pub fn truncation(&self, area: f64, cutoff: f64) -> f64 {
        let weight = (4.0 * PI + 64.0 * PI * PI / area) / cutoff;
        (self.floored() * weight * libm::erfc(cutoff * FRAC_1_SQRT_2)).sqrt()
    }

    pub fn mode_cutoff(&self, area: f64, tolerance: f64) -> f64 {
        1.0 / largest(1.0 / MODE_CUTOFFS[1], 1.0 / MODE_CUTOFFS[0], |inverse| {
            self.truncation(area, 1.0 / inverse) <= tolerance
        })
    }

    /// Of a B-spline along one axis. The wave kappa comes with images at kappa' = kappa +- 2 pi / h
    /// and of relative size (kappa / kappa')^order, both when spreading and when interpolating.
    /// They also give a charge a periodic force on itself.
    pub fn aliasing(&self, order: usize, spacing: f64) -> f64 {
        let period = TAU / spacing;
        let (mut pairs, mut own) = (0.0, 0.0);
        for &[kappa, plain, softened, potential] in TRANSVERSE.iter() {
            for image in [kappa - period, kappa + period] {
                let ratio = (kappa / image).clamp(-1.0, 1.0).powi(order as i32);
                pairs += ratio
                    * ratio
                    * (2.0 * plain + (image * image - kappa * kappa).max(0.0) * softened);
                own += ratio * potential;
            }
        }
        let own = period * own * STEP / PI;
        (4.0 * STEP * pairs * self.floored() + 0.5 * own * own * self.own).sqrt()
    }

    /// The widest spacing of nodes that keeps the aliasing under `tolerance`.
    pub fn spacing(&self, order: usize, tolerance: f64) -> f64 {
        largest(SPACINGS[0], SPACINGS[1], |spacing| {
            self.aliasing(order, spacing) <= tolerance
        })
    }

    /// Of the sum of exponentials.
    pub fn exponentials(&self, soe: &Soe) -> f64 {
        EXPONENTIAL_GAIN * soe.error * self.force()
    }

    /// Of rounding, in a cell whose longest edge is `length`.
    pub fn rounding(&self, single: bool, length: f64) -> f64 {
        let [least, growth] = if single {
            SINGLE_ROUNDING
        } else {
            DOUBLE_ROUNDING
        };
        self.force() * (least + growth * length)
    }
}
