//! RMS force errors of the long-range sum, with alpha, the RMS charge and the prefactor all 1.
//!
//! Each follows from Parseval's theorem for the force kernel 4 pi exp(-k^2 / 4) / k, with the
//! errors of different pairs taken as independent.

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

const POINTS: usize = 40;
const STEP: f64 = 0.3;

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

/// The largest `x` in `low..=high` that `holds`, to 0.2%, or else `low`.
pub(crate) fn largest(mut low: f64, mut high: f64, holds: impl Fn(f64) -> bool) -> f64 {
    if holds(high) {
        return high;
    }
    while high > 1.002 * low {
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
    /// However dilute the system, an atom may have a close neighbour.
    fn floored(&self) -> f64 {
        self.crowding + 0.1 * self.own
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
        1.0 / largest(1.0 / 14.0, 1.0 / 3.0, |inverse| {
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
        largest(1e-3, 1.2, |spacing| {
            self.aliasing(order, spacing) <= tolerance
        })
    }

    /// Of the sum of exponentials. In gases of any shape the factor measures 0.28 at most.
    pub fn exponentials(&self, soe: &Soe) -> f64 {
        0.35 * soe.error * self.force()
    }

    /// Of rounding, in a cell whose longest edge is `length`. Single precision has the error of its
    /// sines and of positions on 31 bits.
    pub fn rounding(&self, single: bool, length: f64) -> f64 {
        self.force()
            * if single {
                3e-6 + 4e-10 * length
            } else {
                4e-15 + 2e-16 * length
            }
    }
}
