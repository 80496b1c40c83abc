//! Charges that sit beside their atoms.

use super::public::{Atoms, Sites};
use crate::api::cell::dot;
use crate::api::error::{Result, require};
use crate::api::outputs::{AtomOutputs, add_scaled};
use crate::runtime::memory::{reserve, reset, resize};
use crate::runtime::simd::floor;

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

/// Hands the Coulomb results at the sites to their three atoms. A site's result is what the pass
/// adds to its atom's outputs, so no other atom is looked at.
#[derive(Default)]
pub(super) struct Sharing {
    forces: Vec<[f64; 3]>,
    energies: Vec<[f64; 1]>,
    virials: Vec<[f64; 6]>,
}

impl Sharing {
    pub fn prepare(&mut self, sites: Sites, outputs: &AtomOutputs) -> Result<()> {
        let length = |wanted: bool| if wanted { sites.atoms.len() } else { 0 };
        resize(&mut self.forces, length(outputs.forces.is_some()))?;
        resize(&mut self.energies, length(outputs.energies.is_some()))?;
        resize(&mut self.virials, length(outputs.virials.is_some()))
    }

    /// Sets aside what the sites' atoms have so far, before the pass adds to them.
    pub fn set_aside(&mut self, sites: Sites, outputs: &mut AtomOutputs) {
        fn take<const N: usize>(sites: Sites, kept: &mut [[f64; N]], sums: &mut [[f64; N]]) {
            for (kept, site) in kept.iter_mut().zip(sites.atoms) {
                *kept = std::mem::replace(&mut sums[site[0] as usize], [0.0; N]);
            }
        }
        let (forces, energies, virials) = arrays(outputs);
        take(sites, &mut self.forces, forces);
        take(sites, &mut self.energies, energies);
        take(sites, &mut self.virials, virials);
    }

    pub fn share(&mut self, sites: Sites, outputs: &mut AtomOutputs) {
        fn hand_on<const N: usize>(sites: Sites, kept: &mut [[f64; N]], sums: &mut [[f64; N]]) {
            for (kept, site) in kept.iter_mut().zip(sites.atoms) {
                std::mem::swap(kept, &mut sums[site[0] as usize]);
            }
            for (&found, &[centre, first, second]) in kept.iter().zip(sites.atoms) {
                add_scaled(&mut sums[centre as usize], 1.0 - 2.0 * sites.weight, found);
                add_scaled(&mut sums[first as usize], sites.weight, found);
                add_scaled(&mut sums[second as usize], sites.weight, found);
            }
        }
        let (forces, energies, virials) = arrays(outputs);
        hand_on(sites, &mut self.forces, forces);
        hand_on(sites, &mut self.energies, energies);
        hand_on(sites, &mut self.virials, virials);
    }
}

/// The forces, energies and virials, each empty unless wanted.
type Arrays<'a> = (&'a mut [[f64; 3]], &'a mut [[f64; 1]], &'a mut [[f64; 6]]);

fn arrays<'a>(outputs: &'a mut AtomOutputs) -> Arrays<'a> {
    (
        outputs.forces.as_deref_mut().unwrap_or_default(),
        outputs
            .energies
            .as_deref_mut()
            .unwrap_or_default()
            .as_chunks_mut()
            .0,
        outputs.virials.as_deref_mut().unwrap_or_default(),
    )
}
