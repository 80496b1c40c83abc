//! The calls that take a configuration.

use super::buffers::{Arrays, Growable, read_struct};
use super::handle::{State, rbse2d_solver, with_state};
use crate::api::error::{Error, Result};
use crate::api::limits::MAX_ATOMS;
use crate::{Cell, Outputs, System};
use libc::size_t;

/// One configuration. In a parallel host, the atoms that this rank owns, in any order.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rbse2d_system {
    /// sizeof(rbse2d_system).
    pub struct_size: size_t,
    /// The number of atoms. With 0 the arrays may be NULL.
    pub count: size_t,
    /// x y z of each atom: 3 count values. They need not be wrapped into the cell.
    pub positions: *const f64,
    /// The charges: count values.
    pub charges: *const f64,
    /// The two lattice vectors, as ax ay bx by. They may change on every step.
    pub cell: [f64; 4],
    /// The point where fractional coordinates start. Only wall patterns depend on it.
    pub origin: [f64; 2],
    /// The step number. With the seed it fixes the random batch, so it must advance.
    pub step: u64,
    /// The number of ghosts: copies of all other charges, and of all periodic images, that are
    /// within ghost_reach of this rank's atoms. Only reflecting walls read them, and they get no
    /// force.
    pub ghost_count: size_t,
    /// x y z of each ghost: 3 ghost_count values.
    pub ghost_positions: *const f64,
    /// Their charges: ghost_count values.
    pub ghost_charges: *const f64,
    /// The same on every rank. Where it is under the cutoff, the library sends every charge near a
    /// reflecting wall to every rank instead, which is slow on many.
    pub ghost_reach: f64,
}

/// Where a step puts its results. What is NULL is not computed. No array may overlap another or
/// an input. Virials are -dU/d(strain), in the order xx yy zz xy xz yz.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rbse2d_outputs {
    /// sizeof(rbse2d_outputs).
    pub struct_size: size_t,
    /// The force on each atom: 3 count values.
    pub forces: *mut f64,
    /// The potential at each atom, times the prefactor, without its own charge: count values.
    pub potentials: *mut f64,
    /// Each atom's share of the energy: count values.
    pub energies: *mut f64,
    /// Each atom's share of the virial: 6 count values.
    pub virials: *mut f64,
    /// The total energy, over all ranks: 1 value.
    pub energy: *mut f64,
    /// The total virial, over all ranks: 6 values.
    pub virial: *mut f64,
}

// SAFETY: it is `repr(C)` and holds its size, numbers and raw pointers, without padding.
unsafe impl Growable for rbse2d_system {
    const NAME: &str = "rbse2d_system";
    const EARLIER_SIZES: &[usize] = &[std::mem::offset_of!(Self, ghost_count)];
}

// SAFETY: it is `repr(C)` and holds its size and raw pointers.
unsafe impl Growable for rbse2d_outputs {
    const NAME: &str = "rbse2d_outputs";
}

/// # Safety
/// The struct and its arrays are null or as the header describes them, for `'a`.
pub(super) unsafe fn borrow_system<'a>(
    system: *const rbse2d_system,
    arrays: &mut Arrays,
) -> Result<System<'a>> {
    // SAFETY: the caller vouches for the struct.
    let system = unsafe { read_struct(system) }?;
    let count = system.count;
    if count > MAX_ATOMS {
        return Err(Error::Limit(format!(
            "count is {count}; give at most {MAX_ATOMS} atoms to one rank"
        )));
    }
    let [ax, ay, bx, by] = system.cell;
    // SAFETY: the caller vouches for the arrays.
    unsafe {
        Ok(System {
            cell: Cell::new([ax, ay], [bx, by]).with_origin(system.origin),
            positions: arrays.input("positions", system.positions.cast(), count)?,
            charges: arrays.input("charges", system.charges, count)?,
            step: system.step,
            ghost_positions: arrays.input(
                "ghost_positions",
                system.ghost_positions.cast(),
                system.ghost_count,
            )?,
            ghost_charges: arrays.input(
                "ghost_charges",
                system.ghost_charges,
                system.ghost_count,
            )?,
            ghost_reach: system.ghost_reach,
        })
    }
}

/// # Safety
/// As for [`borrow_system`], for both structs.
unsafe fn borrow_step<'a>(
    system: *const rbse2d_system,
    outputs: *const rbse2d_outputs,
) -> Result<(System<'a>, Outputs<'a>)> {
    let mut arrays = Arrays::default();
    // SAFETY: the caller vouches for the structs and their arrays.
    unsafe {
        let system = borrow_system(system, &mut arrays)?;
        let (wanted, count) = (read_struct(outputs)?, system.charges.len());
        let outputs = Outputs {
            forces: arrays.output("forces", wanted.forces.cast(), count)?,
            potentials: arrays.output("potentials", wanted.potentials, count)?,
            energies: arrays.output("energies", wanted.energies, count)?,
            virials: arrays.output("virials", wanted.virials.cast(), count)?,
            energy: (arrays.output("energy", wanted.energy, 1)?).and_then(<[_]>::first_mut),
            virial: (arrays.output("virial", wanted.virial.cast(), 1)?).and_then(<[_]>::first_mut),
        };
        Ok((system, outputs))
    }
}

/// Chooses alpha, unless it was given, and all else from this configuration. Collective.
/// The first rbse2d_compute does this if needed. A host that owns the real-space sum calls it
/// first and reads alpha from the report; alpha then stays until the next rbse2d_prepare.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_prepare(
    solver: *mut rbse2d_solver,
    system: *const rbse2d_system,
) -> i32 {
    // SAFETY: the caller vouches for every pointer until the call returns.
    unsafe {
        with_state(solver, |State { solver, .. }| {
            let system = borrow_system(system, &mut Arrays::default());
            let system = system.map_err(|error| solver.refuse(error))?;
            solver.prepare(&system)
        })
    }
}

/// Computes one step. Collective: every rank asks for the same outputs.
/// Without RBSE2D_REAL_SPACE the results hold all but the pair sum of erfc(alpha r) / r: the
/// modes, the zero mode, the self term and the walls.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_compute(
    solver: *mut rbse2d_solver,
    system: *const rbse2d_system,
    outputs: *const rbse2d_outputs,
) -> i32 {
    // SAFETY: the caller vouches for every pointer until the call returns.
    unsafe {
        with_state(solver, |State { solver, .. }| {
            let (system, mut outputs) =
                borrow_step(system, outputs).map_err(|error| solver.refuse(error))?;
            solver.compute(&system, &mut outputs)
        })
    }
}

/// Replaces rbse2d_options.max_noise from the next step on. It is cheap, and every rank passes
/// the same value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_set_max_noise(solver: *mut rbse2d_solver, max_noise: f64) -> i32 {
    // SAFETY: the caller vouches for the solver.
    unsafe { with_state(solver, |state| state.solver.set_max_noise(max_noise)) }
}
