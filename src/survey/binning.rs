//! One pass over a block of atoms, which checks them and counts them into bins.

use super::Bin;
use super::mirrors::Mirrors;
use crate::api::error::{Error, Result, require};
use crate::api::limits::MAX_CHARGE;
use crate::api::system::System;
use crate::runtime::simd::{STAGE, whole};
use fearless_simd::{f64x4, prelude::*};
use fearless_simd_macros::simd;

#[derive(Clone, Copy)]
pub(super) struct Binning {
    pub first_bin: f64,
    pub bins_per_length: f64,
    /// The largest distance from the origin.
    pub reach: f64,
    pub uncharged: bool,
}

#[derive(Clone, Copy, Default)]
pub(super) struct Findings {
    pub charged: usize,
    /// Whether a charged atom, and whether an uncharged one, lies outside the bins.
    pub escaped: bool,
    pub strayed: bool,
    /// The first atom that [`check_atom`] refuses.
    pub invalid: Option<usize>,
}

pub(super) fn check_atom(index: usize, position: &[f64; 3], charge: f64, reach: f64) -> Result<()> {
    require!(
        position.iter().all(|entry| entry.is_finite()),
        "atom {index} has the non-finite coordinates {position:?}; the run is probably unstable, \
         so check the time step and look for overlaps"
    );
    require!(
        charge.abs() <= MAX_CHARGE,
        "atom {index} has the charge {charge:e}; give a finite charge under {MAX_CHARGE:e}"
    );
    if distance(position) <= reach {
        return Ok(());
    }
    Err(Error::Limit(format!(
        "atom {index} at {position:?} is further from the origin than the limit of {reach:.1e}; \
         remove it if it is lost, or move the origin"
    )))
}

/// Checks that the atoms are between the mirrors and that the ghosts are sound, and returns the sum
/// of q z from [`Mirrors::origin`].
pub(super) fn check_slit(system: &System, mirrors: &Mirrors, binning: Binning) -> Result<f64> {
    let [lower, upper] = [(0, f64::MIN), (1, f64::MAX)]
        .map(|(side, open)| mirrors.0[side].map_or(open, |mirror| mirror.z));
    let (origin, mut moment) = (mirrors.origin(), 0.0);
    for (index, (&[_, _, z], &charge)) in system.positions.iter().zip(system.charges).enumerate() {
        if (z <= lower || z >= upper) && (charge != 0.0 || binning.uncharged) {
            mirrors.check_atom(index, z, charge)?;
        }
        moment += charge * (z - origin);
    }
    for (index, (position, &charge)) in system
        .ghost_positions
        .iter()
        .zip(system.ghost_charges)
        .enumerate()
    {
        require!(
            charge == 0.0 || (distance(position) <= binning.reach && charge.abs() <= MAX_CHARGE),
            "ghost {index} has the charge {charge:e} and the coordinates {position:?}; pass copies \
             of the ranks' atoms"
        );
    }
    Ok(moment)
}

#[inline(always)]
fn distance(position: &[f64; 3]) -> f64 {
    position[0].abs() + position[1].abs() + position[2].abs()
}

#[simd]
pub(super) fn count<S: Simd>(
    simd: S,
    block: &System,
    binning: Binning,
    bins: &mut [Bin],
) -> Findings {
    bins.fill([0.0; 4]);
    let mut findings = Findings::default();
    let (end, mut places) = (bins.len() as f64, [0; STAGE]);
    let is_valid = |position: &[f64; 3], charge: f64| {
        (distance(position) <= binning.reach) & (charge.abs() <= MAX_CHARGE)
    };
    for stage in 0..block.charges.len().div_ceil(STAGE) {
        let (atoms, mut are_valid) = (block.block(stage, STAGE), true);
        let given = || atoms.positions.iter().zip(atoms.charges);
        for (place, (position, &charge)) in places.iter_mut().zip(given()) {
            are_valid &= is_valid(position, charge);
            findings.charged += usize::from(charge != 0.0);
            let bin = (position[2] * binning.bins_per_length).floor() - binning.first_bin;
            *place = whole(if (bin >= 0.0) & (bin < end) { bin } else { end });
        }
        if !are_valid {
            let valid = given().take_while(|&(position, &charge)| is_valid(position, charge));
            findings.invalid = Some(stage * STAGE + valid.count());
            break;
        }
        for (&place, &charge) in places.iter().zip(atoms.charges) {
            if charge == 0.0 && !binning.uncharged {
                continue;
            }
            let Some(bin) = bins.get_mut(place) else {
                findings.escaped |= charge != 0.0;
                findings.strayed |= charge == 0.0;
                continue;
            };
            let square = charge * charge;
            let terms = f64x4::load_array(simd, [1.0, charge, square, square * square]);
            (f64x4::load_array_ref(simd, bin) + terms).store_array(bin);
        }
    }
    findings
}
