//! What reflecting walls do besides imaging the atoms: they bound the slit, image each other's
//! patterns and, if metal, take up charge. The formulas are ours.

use super::sheet::Sheet;
use crate::api::error::{Result, require};
use crate::survey::census::Census;
use crate::survey::mirrors::{Mirrors, SIDES, inward};
use std::f64::consts::{PI, TAU};

/// The planes that reflect, if the walls make a slit that can be solved.
pub(super) fn mirrors(sheets: &[Sheet]) -> Result<Mirrors> {
    let (mut mirrors, mut owners) = (Mirrors::default(), [0; 2]);
    for (index, sheet) in sheets.iter().enumerate() {
        let Some((side, mirror)) = sheet.wall.mirror() else {
            continue;
        };
        require!(
            mirrors.0[side].replace(mirror).is_none(),
            "walls {} and {index} both reflect on the {} side; keep one, as layered media are not \
             solved",
            owners[side],
            SIDES[side]
        );
        owners[side] = index;
        require!(
            sheet.wall.potential().is_none() || sheet.pattern_hash == 0,
            "wall {index} is a metal and has a wave or a map, but a metal arranges its own charge; \
             drop the pattern, or use a dielectric wall"
        );
    }
    for (side, mirror) in mirrors.iter() {
        for (index, sheet) in sheets
            .iter()
            .enumerate()
            .filter(|&(index, _)| index != owners[side])
        {
            require!(
                inward(side) * (sheet.wall.z - mirror.z) > 0.0,
                "wall {index} at z = {} is on or beyond the {} reflecting wall at {}; move it to \
                 the side of the atoms",
                sheet.wall.z,
                SIDES[side],
                mirror.z
            );
        }
    }
    Ok(mirrors)
}

/// The wave that one mirror sends back, for a wave of number `k` on a sheet at `z`: its amplitude
/// on the mirror over the sheet's own, and minus that ratio's derivative by ln k over the ratio.
///
/// With the sheet at u from this mirror and v from the other, and `x = g g' exp(-2 k H)`, the ratio
/// is `g exp(-k u) (1 + g' exp(-2 k v)) / (1 - x)`.
pub(super) fn echo(mirrors: &Mirrors, side: usize, z: f64, k: f64) -> (f64, f64) {
    let path = |side: usize| {
        mirrors.0[side].map_or((0.0, 0.0), |mirror| {
            (mirror.reflection, k * (z - mirror.z).abs())
        })
    };
    let ((ours, near), (theirs, far), (width, round_trip)) =
        (path(side), path(1 - side), mirrors.slit());
    let (second, ratio) = (
        theirs * (-2.0 * far).exp(),
        round_trip * (-2.0 * k * width).exp(),
    );
    let detour = if far > 0.0 {
        2.0 * far * second / (1.0 + second)
    } else {
        0.0
    };
    (
        ours * (-near).exp() * (1.0 + second) / (1.0 - ratio),
        near + detour + 2.0 * k * width * ratio / (1.0 - ratio),
    )
}

/// Gives the metals the charge `-net`, split so that they are at their potentials. Returns what the
/// potentials need added for that to hold, at prefactor 1, or nothing if there is no metal.
///
/// Between metals at a and b, `sigma_b = (V_b - V_a) / (4 pi H) - sum q (z - a) / (A H)`.
pub(super) fn charge_metals(
    sheets: &mut [Sheet],
    mirrors: &Mirrors,
    census: &Census,
    area: f64,
    prefactor: f64,
    net: f64,
) -> Option<f64> {
    let metals = sheets.iter().enumerate().filter_map(|(index, sheet)| {
        Some((
            index,
            sheet.wall.mirror()?.0,
            sheet.wall.potential()? / prefactor,
        ))
    });
    let ((first, side, potential), second) = (metals.clone().next()?, metals.clone().nth(1));
    let plane = sheets[first].wall.z;
    // The dipole moment per area about the first metal, towards the atoms.
    let moment = |sheets: &[Sheet]| {
        let atoms = (census.moment + census.charge * (mirrors.origin() - plane)) / area;
        inward(side)
            * (atoms
                + sheets
                    .iter()
                    .map(|sheet| sheet.density * (sheet.wall.z - plane))
                    .sum::<f64>())
    };
    sheets[first].density = -net / area;
    if let Some((second, _, other_potential)) = second {
        let (width, _) = mirrors.slit();
        let density = ((other_potential - potential) / (4.0 * PI) - moment(sheets)) / width;
        sheets[second].density = density;
        sheets[first].density -= density;
    }
    Some(potential + TAU * moment(sheets))
}
