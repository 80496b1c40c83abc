//! The pair engine: the Ewald real-space term and Lennard-Jones, summed over near pairs.
//!
//! An [`Engine`] is independent of any [`Solver`](crate::Solver). It takes the solver's alpha and
//! cutoff, and sums what the solver leaves to the host. `docs/pairs.md` has the conventions.

pub use super::engine::Engine;
use crate::api::cell::Cell;

/// The term `prefactor q q erfc(alpha r) / r`.
#[derive(Debug, Clone, Copy, PartialEq)]
#[non_exhaustive]
pub struct Coulomb {
    /// The Coulomb constant in the host's units, over the permittivity.
    pub prefactor: f64,
    /// The Ewald splitting parameter.
    pub alpha: f64,
    /// Pairs at this distance and beyond are left out.
    pub cutoff: f64,
    /// The error allowed in a pair's force and energy, as a share of the unscreened ones. It also
    /// chooses between single and double precision, for both terms.
    pub tolerance: f64,
    /// A special pair of each kind has the term `prefactor q q (factor - erf(alpha r)) / r`, which
    /// holds beyond the cutoff too. Default 0.
    pub special_factors: [f64; 3],
    /// Special pairs have their term up to this distance, and a partner that is not among the atoms
    /// is ignored. With 0, the default, they have it at any distance, and that is an error.
    pub special_reach: f64,
}

impl Coulomb {
    /// The term with special pairs excluded.
    pub fn new(prefactor: f64, alpha: f64, cutoff: f64, tolerance: f64) -> Self {
        Self {
            prefactor,
            alpha,
            cutoff,
            tolerance,
            special_factors: [0.0; 3],
            special_reach: 0.0,
        }
    }
}

/// What depends on the types of two atoms. Each table is empty, or has `count` rows of `count`
/// entries, of which only those with row <= column are read.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Types<'a> {
    /// Types run from 0 to `count - 1`.
    pub count: usize,
    /// The depths in `4 epsilon ((sigma / r)^12 - (sigma / r)^6)`.
    pub epsilons: &'a [f64],
    /// The diameters in that term.
    pub sigmas: &'a [f64],
    /// The distances at which it ends.
    pub cutoffs: &'a [f64],
    /// Not 0 where two types have no term at all, not even as a special pair.
    pub excluded: &'a [u8],
    /// What multiplies the Lennard-Jones term of a special pair of each kind. Default 0.
    pub special_factors: [f64; 3],
    /// If positive, CHARMM's switch takes the energy to 0 between here and the one cutoff.
    pub switch_start: f64,
    /// Whether each Lennard-Jones energy is shifted to 0 at its cutoff.
    pub shift: bool,
}

impl<'a> Types<'a> {
    /// Types with Lennard-Jones terms. A pair whose epsilon, sigma or cutoff is 0 has none.
    pub fn new(count: usize, epsilons: &'a [f64], sigmas: &'a [f64], cutoffs: &'a [f64]) -> Self {
        Self {
            count,
            epsilons,
            sigmas,
            cutoffs,
            ..Self::default()
        }
    }
}

/// The bonded partners of each owned atom. If one atom lists another, that one lists it, as the
/// same kind. Only a partner's nearest image is special.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Specials<'a> {
    /// For each owned atom, its partners of the first kind, of the first two, and of all three.
    pub counts: &'a [[i32; 3]],
    /// The partners' ids, in rows of `stride`.
    pub ids: &'a [i32],
    /// The length of a row.
    pub stride: usize,
}

impl<'a> Specials<'a> {
    /// Lists with a row for each owned atom.
    pub fn new(counts: &'a [[i32; 3]], ids: &'a [i32], stride: usize) -> Self {
        Self {
            counts,
            ids,
            stride,
        }
    }
}

/// Charges that sit beside their atoms, as in four-site water.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Sites<'a> {
    /// Indices of atoms `[o, a, b]`. The charge of `o` sits at `o + weight ((a - o) + (b - o))`,
    /// and the three share its force, energy and virial by the same weights.
    pub atoms: &'a [[i32; 3]],
    /// The weight of each of the two outer atoms.
    pub weight: f64,
}

impl<'a> Sites<'a> {
    /// Sites that all have one weight.
    pub fn new(atoms: &'a [[i32; 3]], weight: f64) -> Self {
        Self { atoms, weight }
    }
}

/// Takes every term from the pairs between two groups.
#[repr(C)]
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Rule {
    masks: [i32; 2],
    kind: i32,
}

impl Rule {
    /// Excludes each pair of which one atom has a bit of the first mask in its groups, and the
    /// other a bit of the second.
    pub fn between(first: i32, second: i32) -> Self {
        Self {
            masks: [first, second],
            kind: 0,
        }
    }

    /// The same rule, only for two atoms of one molecule.
    #[must_use]
    pub fn in_one_molecule(self) -> Self {
        Self { kind: 1, ..self }
    }

    /// The same rule, only for atoms of different molecules.
    #[must_use]
    pub fn in_two_molecules(self) -> Self {
        Self { kind: 2, ..self }
    }

    pub(crate) fn kind(&self) -> i32 {
        self.kind
    }

    pub(crate) fn asks_for_molecules(&self) -> bool {
        self.kind != 0
    }

    pub(crate) fn joins(&self, groups: [i32; 2]) -> bool {
        let has = |atom: usize, mask: usize| groups[atom] & self.masks[mask] != 0;
        (has(0, 0) && has(1, 1)) || (has(0, 1) && has(1, 0))
    }

    pub(crate) fn holds(&self, same_molecule: bool) -> bool {
        self.kind != if same_molecule { 2 } else { 1 }
    }
}

/// One configuration: the owned atoms, and after them any ghosts. What is not used may be empty.
#[derive(Debug, Clone, Copy, Default)]
#[non_exhaustive]
pub struct Atoms<'a> {
    /// The positions. They need not be wrapped into the cell.
    pub positions: &'a [[f64; 3]],
    /// The charges. They may change on any step.
    pub charges: &'a [f64],
    /// The types. They may change on any step.
    pub types: &'a [i32],
    /// With a cell the engine makes the periodic images, and there are no ghosts.
    pub cell: Option<Cell>,
    /// How many of the atoms are ghosts: copies of other ranks' atoms, and periodic images.
    pub ghost_count: usize,
    /// For each ghost, not 0 if this rank sums its pairs with the owned atoms, and so gives it
    /// forces. Of the two places where a pair appears, exactly one must say so. With `None` both
    /// sum it, and only owned atoms get results.
    pub ghost_sides: Option<&'a [u8]>,
    /// How far lists reach beyond the cutoffs. They last until an atom has moved half of it.
    pub skin: f64,
    /// Whether all but positions, charges, types and the cell is as in the previous call, so that
    /// lists may be kept.
    pub same_atoms: bool,
    /// Whether to compute in double precision with a tolerance of 0.
    pub double: bool,
    /// The ids that `specials` refers to. Images share an id. If empty, an id is an index.
    pub ids: &'a [i32],
    /// The bonded partners.
    pub specials: Specials<'a>,
    /// The charges that sit beside their atoms.
    pub sites: Sites<'a>,
    /// The pairs of groups that have no terms.
    pub rules: &'a [Rule],
    /// The bits of each atom's groups, for `rules`.
    pub groups: &'a [i32],
    /// Each atom's molecule, for `rules` that ask.
    pub molecules: &'a [i32],
}

impl<'a> Atoms<'a> {
    /// Atoms in a periodic cell, for a serial host.
    pub fn periodic(cell: Cell, positions: &'a [[f64; 3]], charges: &'a [f64]) -> Self {
        Self {
            cell: Some(cell),
            ..Self::with_ghosts(0, positions, charges)
        }
    }

    /// Atoms of which the last `ghost_count` are ghosts. They must include all that are within the
    /// longest cutoff of an owned atom.
    pub fn with_ghosts(ghost_count: usize, positions: &'a [[f64; 3]], charges: &'a [f64]) -> Self {
        Self {
            positions,
            charges,
            ghost_count,
            ..Self::default()
        }
    }

    pub(crate) fn owned(&self) -> usize {
        self.positions.len() - self.ghost_count
    }

    /// The number of atoms that get results.
    pub(crate) fn receivers(&self) -> usize {
        match self.ghost_sides {
            Some(_) => self.positions.len(),
            None => self.owned(),
        }
    }
}

/// The buffers to fill, and the totals to compute. Per-atom buffers cover the owned atoms, and
/// with [`Atoms::ghost_sides`] the ghosts too. Totals are this rank's share.
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Outputs<'a> {
    /// The force on each atom.
    pub forces: Option<&'a mut [[f64; 3]]>,
    /// The Coulomb potential at each atom's charge, times the prefactor.
    pub potentials: Option<&'a mut [f64]>,
    /// Half the energy of each atom's pairs.
    pub energies: Option<&'a mut [f64]>,
    /// Half the virial of each atom's pairs, as xx yy zz xy xz yz.
    pub virials: Option<&'a mut [[f64; 6]]>,
    /// The Coulomb energy.
    pub coulomb_energy: Option<&'a mut f64>,
    /// The Lennard-Jones energy.
    pub lennard_jones_energy: Option<&'a mut f64>,
    /// The virial of both terms, -dU/d(strain), as xx yy zz xy xz yz.
    pub virial: Option<&'a mut [f64; 6]>,
    /// Whether to add to the per-atom buffers. Totals are always overwritten.
    pub accumulate: bool,
}

impl<'a> Outputs<'a> {
    /// Asks for forces alone, which is fastest. Set the other fields to ask for more.
    pub fn forces(forces: &'a mut [[f64; 3]]) -> Self {
        Self {
            forces: Some(forces),
            ..Self::default()
        }
    }
}
