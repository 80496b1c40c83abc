//! Charges that sit beside their atoms.

use super::images::floor;
use super::public::Atoms;
use crate::api::cell::dot;
use crate::api::error::{Result, require};
use crate::api::outputs::{AtomOutputs, add_scaled};
use crate::runtime::memory::{reserve, reset};

pub(super) fn validate(atoms: &Atoms) -> Result<()> {
    let (sites, count) = (atoms.sites, atoms.positions.len());
    if sites.atoms.is_empty() {
        return Ok(());
    }
    require!(
        (-10.0..=10.0).contains(&sites.weight),
        "the weight of the sites is {}; give a number from -10 to 10",
        sites.weight
    );
    require!(
        atoms.receivers() == count,
        "sites put forces on ghosts; give ghost_sides"
    );
    let highest = (sites.atoms.as_flattened().iter()).fold(0, |most, &at| most.max(at as u32));
    require!(
        (highest as usize) < count,
        "a site names atom {}; give indices under {count}",
        highest as i32
    );
    Ok(())
}

/// Refuses an atom with two sites.
pub(super) fn check_distinct(atoms: &Atoms, seen: &mut Vec<bool>) -> Result<()> {
    reset(seen, atoms.positions.len())?;
    for &[atom, ..] in atoms.sites.atoms {
        require!(
            !std::mem::replace(&mut seen[atom as usize], true),
            "atom {atom} (counted from 0) has two sites; list it once"
        );
    }
    Ok(())
}

/// Finds the position of every charge.
pub(super) fn place(atoms: &Atoms, places: &mut Vec<[f64; 3]>) -> Result<()> {
    places.clear();
    reserve(places, atoms.positions.len())?;
    places.extend_from_slice(atoms.positions);
    let lattice = atoms.cell.map(|cell| (cell.vectors, cell.dual()));
    for site in atoms.sites.atoms {
        let centre = atoms.positions[site[0] as usize];
        let mut place = centre;
        for &outer in &site[1..] {
            let mut arm = atoms.positions[outer as usize];
            add_scaled(&mut arm, -1.0, centre);
            if let Some((vectors, dual)) = lattice {
                let turns = dual.map(|row| floor(dot(row, [arm[0], arm[1]]) + 0.5));
                for ([x, y], turns) in vectors.into_iter().zip(turns) {
                    add_scaled(&mut arm, -turns, [x, y, 0.0]);
                }
            }
            add_scaled(&mut place, atoms.sites.weight, arm);
        }
        places[site[0] as usize] = place;
    }
    Ok(())
}

/// Moves to the outer atoms their shares of what `found` has at the sites.
pub(super) fn share(atoms: &Atoms, found: &AtomOutputs, outputs: &mut AtomOutputs) {
    fn hand_on<const N: usize>(atoms: &Atoms, found: &[[f64; N]], sums: &mut [[f64; N]]) {
        let weight = atoms.sites.weight;
        for &[centre, first, second] in atoms.sites.atoms {
            let value = found[centre as usize];
            add_scaled(&mut sums[centre as usize], -2.0 * weight, value);
            add_scaled(&mut sums[first as usize], weight, value);
            add_scaled(&mut sums[second as usize], weight, value);
        }
    }
    if let (Some(found), Some(sums)) = (&found.forces, &mut outputs.forces) {
        hand_on(atoms, found, sums);
    }
    if let (Some(found), Some(sums)) = (&found.energies, &mut outputs.energies) {
        hand_on::<1>(atoms, found.as_chunks().0, sums.as_chunks_mut().0);
    }
    if let (Some(found), Some(sums)) = (&found.virials, &mut outputs.virials) {
        hand_on(atoms, found, sums);
    }
}
