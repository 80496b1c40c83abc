//! What the engine refuses.

use super::public::{Atoms, Coulomb, Outputs, Rule};
use super::types::Table;
use super::{MAX_POINTS, sites};
use crate::api::error::{Error, Result, require};
use crate::api::limits::MAX_CHARGE;

/// Cutoffs from the origin to an atom. Beyond it rounding hides the distances.
const MAX_DISTANCE: f64 = 1e12;

pub(super) fn coulomb(settings: &Coulomb) -> Result<()> {
    let Coulomb { alpha, cutoff, .. } = *settings;
    require!(
        (1e-40..1e40).contains(&alpha) && (1e-40..1e40).contains(&cutoff),
        "alpha is {alpha} and the cutoff is {cutoff}; give both from 1e-40 to 1e40"
    );
    require!(
        (0.0..1.0).contains(&settings.tolerance),
        "the tolerance is {}; give a share from 0 to under 1",
        settings.tolerance
    );
    require!(
        settings.prefactor.is_finite() && settings.special_factors.iter().all(|x| x.is_finite()),
        "the prefactor is {} and the special factors are {:?}; give finite numbers",
        settings.prefactor,
        settings.special_factors
    );
    require!(
        settings.special_reach >= 0.0,
        "special_reach is {}; give a distance, or 0 for no limit",
        settings.special_reach
    );
    Ok(())
}

pub(crate) fn count(atoms: usize) -> Result<()> {
    if atoms <= MAX_POINTS {
        return Ok(());
    }
    Err(Error::Limit(format!(
        "there are {atoms} atoms with ghosts and images; give at most {MAX_POINTS} to one rank"
    )))
}

fn length(name: &str, length: usize, expected: usize, needed: bool) -> Result<()> {
    require!(
        length == expected || (length == 0 && !needed),
        "{name} has {length} entries; give {expected}"
    );
    Ok(())
}

/// Checks all that takes no look at each atom.
pub(super) fn atoms(atoms: &Atoms, has_coulomb: bool, table: &Table) -> Result<()> {
    let all = atoms.positions.len();
    count(all)?;
    require!(
        atoms.ghost_count <= all,
        "there are {} ghosts among {all} atoms; put the ghosts after the owned atoms",
        atoms.ghost_count
    );
    require!(
        atoms.skin >= 0.0 && atoms.skin.is_finite(),
        "the skin is {}; give a finite distance, or 0",
        atoms.skin
    );
    if let Some(cell) = &atoms.cell {
        cell.validate()?;
        require!(
            atoms.ghost_count == 0,
            "there is a cell, and there are ghosts; give only one of them"
        );
    }
    let by_molecule = atoms.rules.iter().any(Rule::asks_for_molecules);
    let by_type = table.cutoff > 0.0 || table.has_exclusions;
    length("charges", atoms.charges.len(), all, has_coulomb)?;
    length("types", atoms.types.len(), all, by_type)?;
    length("groups", atoms.groups.len(), all, !atoms.rules.is_empty())?;
    length("molecules", atoms.molecules.len(), all, by_molecule)?;
    if let Some(sides) = atoms.ghost_sides {
        length("ghost_sides", sides.len(), atoms.ghost_count, true)?;
    }
    let (specials, rows) = (atoms.specials, atoms.specials.counts.len());
    length("the special counts", rows, atoms.owned(), false)?;
    length(
        "ids",
        atoms.ids.len(),
        all,
        rows > 0 && atoms.ghost_count > 0,
    )?;
    require!(
        specials.ids.len() >= rows.saturating_mul(specials.stride),
        "the special ids have {} entries; give {rows} rows of {}",
        specials.ids.len(),
        specials.stride
    );
    sites::validate(atoms)
}

pub(super) fn outputs(outputs: &Outputs, atoms: &Atoms) -> Result<()> {
    let lengths = [
        ("forces", outputs.forces.as_deref().map(<[_]>::len)),
        ("potentials", outputs.potentials.as_deref().map(<[_]>::len)),
        ("energies", outputs.energies.as_deref().map(<[_]>::len)),
        ("virials", outputs.virials.as_deref().map(<[_]>::len)),
    ];
    let expected = atoms.receivers();
    (lengths.into_iter())
        .try_for_each(|(name, found)| length(name, found.unwrap_or(expected), expected, true))
}

/// The largest magnitude, or NaN if there is one: their bits sort that way.
#[inline(always)]
pub(super) fn largest(values: &[f64]) -> f64 {
    f64::from_bits((values.iter()).fold(0, |most, value| most.max(value.abs().to_bits())))
}

fn name(atoms: &Atoms, atom: usize) -> String {
    match atoms.ids.get(atom) {
        Some(id) => format!("the atom with id {id}"),
        None => format!("atom {atom} (counted from 0)"),
    }
}

pub(super) fn charges(atoms: &Atoms, largest: f64) -> Result<()> {
    let is_fine = |charge: &f64| charge.abs() <= MAX_CHARGE;
    if is_fine(&largest) {
        return Ok(());
    }
    let atom = atoms
        .charges
        .iter()
        .take_while(|charge| is_fine(charge))
        .count();
    Err(Error::InvalidInput(format!(
        "{} has the charge {}; give a finite charge of at most {MAX_CHARGE:e}",
        name(atoms, atom),
        atoms.charges[atom]
    )))
}

pub(super) fn positions(atoms: &Atoms, largest: f64, cutoff: f64) -> Result<()> {
    let is_fine = |value: &f64| value.abs() <= MAX_DISTANCE * cutoff;
    if is_fine(&largest) {
        return Ok(());
    }
    let atom = (atoms
        .positions
        .iter()
        .take_while(|place| place.iter().all(is_fine)))
    .count();
    Err(Error::InvalidInput(format!(
        "{} is at {:?}, which is not finite or over {MAX_DISTANCE:e} cutoffs from the origin; the \
         dynamics may be unstable, so look for overlaps or take a shorter time step",
        name(atoms, atom),
        atoms.positions[atom]
    )))
}

pub(super) fn types(atoms: &Atoms, table: &Table) -> Result<()> {
    let is_known = |&kind: &i32| (kind as u32 as usize) < table.count;
    match atoms.types.iter().position(|kind| !is_known(kind)) {
        Some(atom) if table.count > 0 => Err(Error::InvalidInput(format!(
            "{} has the type {}; give types from 0 to {}",
            name(atoms, atom),
            atoms.types[atom],
            table.count - 1
        ))),
        _ => Ok(()),
    }
}
