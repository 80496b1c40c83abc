//! The Ewald2D energy as it is usually printed, with `exp(k z) erfc(...)` left to overflow.

use crate::ions::Ions;
use rbse2d::ewald2d::Part;
use std::f64::consts::{PI, TAU};

/// The energy of ions without walls, cut at `s / alpha` in space and at `2 s alpha` in k.
pub fn energy(ions: &Ions, alpha: f64, s: f64) -> f64 {
    let (unit, cutoff) = (TAU / ions.width, 2.0 * s * alpha);
    let reach = (cutoff / unit) as i32;
    let half_plane: Vec<[f64; 3]> = (0..=reach)
        .flat_map(|first| (-reach..=reach).map(move |second| [first, second]))
        .filter(|&mode| mode > [0, 0])
        .map(|mode| mode.map(|index| unit * f64::from(index)))
        .map(|[kx, ky]| [kx, ky, kx.hypot(ky)])
        .filter(|&[_, _, k]| k <= cutoff)
        .collect();
    let kernel = |[x, y, z]: [f64; 3]| {
        let mode = |&[kx, ky, k]: &[f64; 3]| {
            let xi = |z: f64| (k * z).exp() * libm::erfc(0.5 * k / alpha + alpha * z);
            (kx * x + ky * y).cos() * (xi(z) + xi(-z)) / k
        };
        let bump = (-(alpha * z).powi(2)).exp() / (alpha * PI.sqrt());
        let zero_mode = z * libm::erf(alpha * z) + bump;
        TAU / ions.width.powi(2) * (half_plane.iter().map(mode).sum::<f64>() - zero_mode)
    };

    let own = 0.5 * kernel([0.0; 3]) - alpha / PI.sqrt();
    let with_those_before = |i: usize| {
        let separation = |j: usize| [0, 1, 2].map(|x| ions.positions[i][x] - ions.positions[j][x]);
        let potential: f64 = (0..i)
            .map(|j| ions.charges[j] * kernel(separation(j)))
            .sum();
        ions.charges[i] * (potential + ions.charges[i] * own)
    };
    let short = ions.ewald2d().with_alpha(alpha).with_s(s);
    short.sum(Part::RealSpace).energy + (0..ions.charges.len()).map(with_those_before).sum::<f64>()
}
