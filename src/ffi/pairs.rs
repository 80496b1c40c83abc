//! The pair engine.

use super::buffers::{Arrays, Growable, check_pointer, read_struct};
use super::guard::{c_string, exclusively, guard};
use crate::Cell;
use crate::api::error::{Result, require};
use crate::short_range::public::{Atoms, Coulomb, Engine, Outputs, Rule, Sites, Specials, Types};
use crate::short_range::{MAX_TYPES, checks};
use std::ffi::{CString, c_char};
use std::sync::Mutex;

/// rbse2d_pair_types.flags: shift each Lennard-Jones energy to 0 at its cutoff.
pub const RBSE2D_PAIRS_SHIFT: i32 = 1;
/// rbse2d_pair_atoms.flags: all but positions, charges, types and the cell is as in the previous
/// call, so lists may be kept.
pub const RBSE2D_PAIRS_SAME_ATOMS: i32 = 2;
/// rbse2d_pair_atoms.flags: compute in double precision with a tolerance of 0.
pub const RBSE2D_PAIRS_DOUBLE: i32 = 4;
/// rbse2d_pair_atoms.flags: add to the per-atom outputs. Totals are always overwritten.
pub const RBSE2D_PAIRS_ACCUMULATE: i32 = 8;
/// The kind of a rule: it excludes every pair between its groups.
pub const RBSE2D_EXCLUDE_ALL: i32 = 0;
/// The kind of a rule: it excludes those pairs whose atoms are in one molecule.
pub const RBSE2D_EXCLUDE_SAME_MOLECULE: i32 = 1;
/// The kind of a rule: it excludes those pairs whose atoms are in different molecules.
pub const RBSE2D_EXCLUDE_OTHER_MOLECULES: i32 = 2;

/// A pair engine, with its lists and threads. It sums the Ewald real-space term and Lennard-Jones,
/// is independent of any solver, and never communicates.
pub struct rbse2d_pairs(Mutex<State>);

struct State {
    engine: Engine,
    /// The text that `rbse2d_pairs_describe` lent last.
    description: CString,
}

/// The term prefactor q q erfc(alpha r) / r.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rbse2d_coulomb {
    /// sizeof(rbse2d_coulomb).
    pub struct_size: usize,
    /// The Coulomb constant in the host's units, over the permittivity.
    pub prefactor: f64,
    /// The Ewald splitting parameter.
    pub alpha: f64,
    /// Pairs at this distance and beyond are left out. With 0 there is no Coulomb term.
    pub cutoff: f64,
    /// The error allowed in a pair's force and energy, as a share of the unscreened ones. It also
    /// chooses between single and double precision, for both terms.
    pub tolerance: f64,
    /// A special pair of each kind has prefactor q q (factor - erf(alpha r)) / r, beyond the
    /// cutoff too.
    pub special_factors: [f64; 3],
    /// Special pairs have that term up to this distance, and a partner that is not among the atoms
    /// is ignored. With 0 they have it at any distance, and a missing partner is an error.
    pub special_reach: f64,
}

/// What depends on the types of two atoms. Each table is NULL, or has count rows of count values,
/// of which only those with row <= column are read.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rbse2d_pair_types {
    /// sizeof(rbse2d_pair_types).
    pub struct_size: usize,
    /// Types run from 0 to count - 1.
    pub count: usize,
    /// The depths in 4 epsilon ((sigma / r)^12 - (sigma / r)^6). A pair whose epsilon, sigma or
    /// cutoff is 0 has no such term.
    pub epsilons: *const f64,
    /// The diameters in that term.
    pub sigmas: *const f64,
    /// The distances at which it ends.
    pub cutoffs: *const f64,
    /// Not 0 where two types have no term at all, not even as a special pair.
    pub excluded: *const u8,
    /// What multiplies the Lennard-Jones term of a special pair of each kind.
    pub special_factors: [f64; 3],
    /// If positive, CHARMM's switch takes the energy to 0 between here and the one cutoff.
    pub switch_start: f64,
    /// RBSE2D_PAIRS_SHIFT, or 0.
    pub flags: u64,
}

/// One configuration: the owned atoms, and after them any ghosts, in the same arrays. What is not
/// used may be NULL. No pointer is kept after the call.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rbse2d_pair_atoms {
    /// sizeof(rbse2d_pair_atoms).
    pub struct_size: usize,
    /// The number of owned atoms.
    pub count: usize,
    /// The number of ghosts: all copies of other ranks' atoms, and periodic images, within the
    /// longest cutoff of an owned atom.
    pub ghost_count: usize,
    /// x y z of each atom and ghost. They need not be wrapped into the cell.
    pub positions: *const f64,
    /// The charge of each atom and ghost. They may change on any step.
    pub charges: *const f64,
    /// The type of each atom and ghost. They may change on any step.
    pub types: *const i32,
    /// The two lattice vectors, as ax ay bx by: the engine makes the periodic images, and there
    /// are no ghosts. With all 0 the ghosts are the only images.
    pub cell: [f64; 4],
    /// How far lists reach beyond the cutoffs. The engine builds them again when an atom has moved
    /// half of it.
    pub skin: f64,
    /// Any of RBSE2D_PAIRS_SAME_ATOMS, RBSE2D_PAIRS_DOUBLE and RBSE2D_PAIRS_ACCUMULATE.
    pub flags: u64,
    /// For each ghost, not 0 if this rank sums its pairs with the owned atoms, and so gives it
    /// forces. Of the two places where a pair appears, exactly one must say so. With NULL both sum
    /// it, and only owned atoms get results.
    pub ghost_sides: *const u8,
    /// The id of each atom and ghost, for the special lists. Images share an id. With NULL an id is
    /// an index.
    pub ids: *const i32,
    /// Three values for each owned atom: its partners of the first kind, of the first two, and of
    /// all three.
    pub special_counts: *const i32,
    /// A row of partners' ids for each owned atom. If one atom lists another, that one lists it, as
    /// the same kind. Only a partner's nearest image is special.
    pub special_ids: *const i32,
    /// The length of such a row.
    pub special_stride: usize,
    /// The number of charges that sit beside their atoms, as in four-site water.
    pub site_count: usize,
    /// Three indices o a b for each. The charge of o sits at o + site_weight ((a - o) + (b - o)),
    /// and the three share its force, energy and virial by the same weights.
    pub sites: *const i32,
    /// The weight of each of the two outer atoms.
    pub site_weight: f64,
    /// The number of rules, which take every term from the pairs between two groups.
    pub rule_count: usize,
    /// Three values for each: a mask of one atom's groups, a mask of the other's, and an
    /// RBSE2D_EXCLUDE constant.
    pub rules: *const i32,
    /// The bits of the groups of each atom and ghost, for the rules.
    pub groups: *const i32,
    /// The molecule of each atom and ghost, for the rules that ask.
    pub molecules: *const i32,
}

/// Where the pair engine puts its results. What is NULL is not computed, and forces alone are
/// fastest. Per-atom arrays cover the owned atoms, and with ghost_sides the ghosts too. Totals are
/// this rank's share. No array may overlap another or an input.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rbse2d_pair_outputs {
    /// sizeof(rbse2d_pair_outputs).
    pub struct_size: usize,
    /// The force on each atom: 3 values each.
    pub forces: *mut f64,
    /// The Coulomb potential at each atom's charge, times the prefactor.
    pub potentials: *mut f64,
    /// Half the energy of each atom's pairs.
    pub energies: *mut f64,
    /// Half the virial of each atom's pairs: 6 values each, as xx yy zz xy xz yz.
    pub virials: *mut f64,
    /// The Coulomb energy: 1 value.
    pub coulomb_energy: *mut f64,
    /// The Lennard-Jones energy: 1 value.
    pub lennard_jones_energy: *mut f64,
    /// The virial of both terms: 6 values.
    pub virial: *mut f64,
}

// SAFETY: it is `repr(C)` and holds its size and doubles.
unsafe impl Growable for rbse2d_coulomb {
    const NAME: &str = "rbse2d_coulomb";
}

// SAFETY: it is `repr(C)` and holds numbers and raw pointers of 8 bytes each.
unsafe impl Growable for rbse2d_pair_types {
    const NAME: &str = "rbse2d_pair_types";
}

// SAFETY: it is `repr(C)` and holds numbers and raw pointers of 8 bytes each.
unsafe impl Growable for rbse2d_pair_atoms {
    const NAME: &str = "rbse2d_pair_atoms";
}

// SAFETY: it is `repr(C)` and holds its size and raw pointers.
unsafe impl Growable for rbse2d_pair_outputs {
    const NAME: &str = "rbse2d_pair_outputs";
}

/// Runs the body of a C function that takes an engine.
///
/// # Safety
/// `handle` is null, or came from `rbse2d_pairs_init` and was not freed.
unsafe fn with_engine(
    handle: *mut rbse2d_pairs,
    body: impl FnOnce(&mut State) -> Result<()>,
) -> i32 {
    guard(|| {
        check_pointer("the pair engine", handle)?;
        // SAFETY: the handle is live, and only ever borrowed as shared.
        exclusively(unsafe { &(*handle).0 }, body)
    })
}

/// Tells which of the `known` flags are set, and refuses any other.
fn read_flags<const COUNT: usize>(flags: u64, known: [i32; COUNT]) -> Result<[bool; COUNT]> {
    let unknown = known
        .iter()
        .fold(flags, |rest, &flag| rest & !(flag as u64));
    require!(
        unknown == 0,
        "the flags {unknown:#x} mean nothing in this struct; give only those that its comment names"
    );
    Ok(known.map(|flag| flags & flag as u64 != 0))
}

/// An array that is empty if it is null.
///
/// # Safety
/// As for [`Arrays::input`].
unsafe fn optional<'a, T>(
    arrays: &mut Arrays,
    name: &'static str,
    start: *const T,
    length: usize,
) -> Result<&'a [T]> {
    // SAFETY: the caller vouches for the array.
    unsafe { arrays.input(name, start, if start.is_null() { 0 } else { length }) }
}

/// Returns the atoms, and whether to accumulate.
///
/// # Safety
/// The struct and its arrays are null or as the header describes them, for `'a`.
unsafe fn borrow_atoms<'a>(
    atoms: *const rbse2d_pair_atoms,
    arrays: &mut Arrays,
) -> Result<(Atoms<'a>, bool)> {
    // SAFETY: the caller vouches for the struct.
    let given = unsafe { read_struct(atoms) }?;
    let known = [
        RBSE2D_PAIRS_SAME_ATOMS,
        RBSE2D_PAIRS_DOUBLE,
        RBSE2D_PAIRS_ACCUMULATE,
    ];
    let [same_atoms, double, accumulate] = read_flags(given.flags, known)?;
    let (ghost_count, stride) = (given.ghost_count, given.special_stride);
    let all = given.count.saturating_add(ghost_count);
    checks::count(all)?;
    let [ax, ay, bx, by] = given.cell;
    // SAFETY: the caller vouches for the arrays. A rule is `repr(C)` and three integers.
    unsafe {
        let counts = optional(
            arrays,
            "special_counts",
            given.special_counts.cast(),
            given.count,
        )?;
        let length = counts.len().saturating_mul(stride);
        let partners = arrays.input("special_ids", given.special_ids, length)?;
        let sides = optional(arrays, "ghost_sides", given.ghost_sides, ghost_count)?;
        let sites = arrays.input("sites", given.sites.cast(), given.site_count)?;
        let atoms = Atoms {
            positions: arrays.input("positions", given.positions.cast(), all)?,
            charges: optional(arrays, "charges", given.charges, all)?,
            types: optional(arrays, "types", given.types, all)?,
            cell: (given.cell != [0.0; 4]).then(|| Cell::new([ax, ay], [bx, by])),
            ghost_count,
            ghost_sides: (!given.ghost_sides.is_null()).then_some(sides),
            skin: given.skin,
            same_atoms,
            double,
            ids: optional(arrays, "ids", given.ids, all)?,
            specials: Specials::new(counts, partners, stride),
            sites: Sites::new(sites, given.site_weight),
            rules: arrays.input("rules", given.rules.cast::<Rule>(), given.rule_count)?,
            groups: optional(arrays, "groups", given.groups, all)?,
            molecules: optional(arrays, "molecules", given.molecules, all)?,
        };
        let kinds = [
            RBSE2D_EXCLUDE_ALL,
            RBSE2D_EXCLUDE_SAME_MOLECULE,
            RBSE2D_EXCLUDE_OTHER_MOLECULES,
        ];
        require!(
            atoms.rules.iter().all(|rule| kinds.contains(&rule.kind())),
            "a rule is of an unknown kind; give one of the RBSE2D_EXCLUDE constants"
        );
        Ok((atoms, accumulate))
    }
}

/// # Safety
/// As for [`borrow_atoms`], for both structs.
unsafe fn borrow_step<'a>(
    atoms: *const rbse2d_pair_atoms,
    outputs: *const rbse2d_pair_outputs,
) -> Result<(Atoms<'a>, Outputs<'a>)> {
    let arrays = &mut Arrays::default();
    // SAFETY: the caller vouches for the structs and their arrays.
    unsafe {
        let (atoms, accumulate) = borrow_atoms(atoms, arrays)?;
        let (wanted, count) = (read_struct(outputs)?, atoms.receivers());
        let mut total = |name, start| Ok(arrays.output(name, start, 1)?.and_then(<[_]>::first_mut));
        let outputs = Outputs {
            coulomb_energy: total("coulomb_energy", wanted.coulomb_energy)?,
            lennard_jones_energy: total("lennard_jones_energy", wanted.lennard_jones_energy)?,
            virial: (arrays.output("virial", wanted.virial.cast(), 1)?).and_then(<[_]>::first_mut),
            forces: arrays.output("forces", wanted.forces.cast(), count)?,
            potentials: arrays.output("potentials", wanted.potentials, count)?,
            energies: arrays.output("energies", wanted.energies, count)?,
            virials: arrays.output("virials", wanted.virials.cast(), count)?,
            accumulate,
        };
        Ok((atoms, outputs))
    }
}

/// Makes a pair engine without any term, to be freed with rbse2d_pairs_free. Its threads are the
/// caller's and a pool of the library's; 0 means 1. On failure *pairs is NULL.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_pairs_init(threads: usize, pairs: *mut *mut rbse2d_pairs) -> i32 {
    guard(|| {
        check_pointer("the address of the pair engine", pairs)?;
        // SAFETY: the pointer is checked, and the caller vouches for it.
        let handle = unsafe {
            pairs.write(std::ptr::null_mut());
            &mut *pairs
        };
        *handle = Box::into_raw(Box::new(rbse2d_pairs(Mutex::new(State {
            engine: Engine::new(threads.max(1))?,
            description: CString::default(),
        }))));
        Ok(())
    })
}

/// Frees a pair engine and ends its threads. NULL is ignored.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_pairs_free(pairs: *mut rbse2d_pairs) {
    guard(|| {
        // SAFETY: it came from the box of `rbse2d_pairs_init`, and the caller gives it up.
        drop((!pairs.is_null()).then(|| unsafe { Box::from_raw(pairs) }));
        Ok(())
    });
}

/// Sets the Coulomb term. It costs nothing if the term stays the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_pairs_set_coulomb(
    pairs: *mut rbse2d_pairs,
    coulomb: *const rbse2d_coulomb,
) -> i32 {
    // SAFETY: the caller vouches for both pointers.
    unsafe {
        with_engine(pairs, |State { engine, .. }| {
            let given = read_struct(coulomb)?;
            engine.set_coulomb((given.cutoff != 0.0).then_some(Coulomb {
                special_factors: given.special_factors,
                special_reach: given.special_reach,
                ..Coulomb::new(given.prefactor, given.alpha, given.cutoff, given.tolerance)
            }))
        })
    }
}

/// Sets the Lennard-Jones terms and the excluded types, which are copied. Lists are kept if they
/// stay the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_pairs_set_types(
    pairs: *mut rbse2d_pairs,
    types: *const rbse2d_pair_types,
) -> i32 {
    // SAFETY: the caller vouches for every pointer until the call returns.
    unsafe {
        with_engine(pairs, |State { engine, .. }| {
            let (given, arrays) = (read_struct(types)?, &mut Arrays::default());
            // The engine refuses too many types, and their tables are not looked at.
            let size = if given.count > MAX_TYPES {
                0
            } else {
                given.count.pow(2)
            };
            engine.set_types(&Types {
                count: given.count,
                epsilons: optional(arrays, "epsilons", given.epsilons, size)?,
                sigmas: optional(arrays, "sigmas", given.sigmas, size)?,
                cutoffs: optional(arrays, "cutoffs", given.cutoffs, size)?,
                excluded: optional(arrays, "excluded", given.excluded, size)?,
                special_factors: given.special_factors,
                switch_start: given.switch_start,
                shift: read_flags(given.flags, [RBSE2D_PAIRS_SHIFT])?[0],
            })
        })
    }
}

/// Computes one step. It is not collective, so an error is this rank's alone. After an error the
/// outputs are untouched.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_pairs_compute(
    pairs: *mut rbse2d_pairs,
    atoms: *const rbse2d_pair_atoms,
    outputs: *const rbse2d_pair_outputs,
) -> i32 {
    // SAFETY: the caller vouches for every pointer until the call returns.
    unsafe {
        with_engine(pairs, |State { engine, .. }| {
            let (atoms, mut outputs) =
                borrow_step(atoms, outputs).inspect_err(|_| engine.forget())?;
            engine.compute(&atoms, &mut outputs)
        })
    }
}

/// Lends one line for a log, valid until the next call with this engine: the cutoffs, the precision
/// and the instructions. Its form may change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_pairs_describe(
    pairs: *mut rbse2d_pairs,
    text: *mut *const c_char,
) -> i32 {
    // SAFETY: the caller vouches for both pointers, and `text` is checked.
    unsafe {
        with_engine(pairs, |state| {
            check_pointer("the address of the text", text)?;
            state.description = c_string(&state.engine.describe());
            text.write(state.description.as_ptr());
            Ok(())
        })
    }
}
