//! The calls for constant-potential electrodes.

use super::buffers::{Arrays, Growable, read_struct};
use super::handle::{State, rbse2d_solver, with_state};
use super::step::{borrow_system, rbse2d_system};
use crate::api::error::{Error, Result, require};
use crate::solver::electrodes::{Electrodes, Source};
use crate::{Cell, System};

/// The source of a potential: the unmarked charges and the walls.
pub const RBSE2D_FROM_OTHERS: i32 = 0;
/// The source of a potential: the marked charges.
pub const RBSE2D_FROM_ELECTRODES: i32 = 1;

/// The atoms of a system whose charges the host solves for, or mere points that want a potential.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rbse2d_electrodes {
    /// sizeof(rbse2d_electrodes).
    pub struct_size: usize,
    /// For each atom of the system, 1 if it belongs to an electrode and 0 if not.
    pub marks: *const u8,
    /// The plan keeps the accuracy for marked charges of this size, however small they are now.
    /// It must be positive, and the same on every rank.
    pub least_charge: f64,
}

// SAFETY: it is `repr(C)` and holds its size, a raw pointer and a number, without padding.
unsafe impl Growable for rbse2d_electrodes {
    const NAME: &str = "rbse2d_electrodes";
}

/// # Safety
/// The structs and their arrays are null or as the header describes them, for `'a`.
unsafe fn borrow_marked<'a>(
    system: *const rbse2d_system,
    electrodes: *const rbse2d_electrodes,
    arrays: &mut Arrays,
) -> Result<(System<'a>, Electrodes<'a>)> {
    // SAFETY: the caller vouches for the structs and their arrays.
    let (system, electrodes) =
        unsafe { (borrow_system(system, arrays)?, read_struct(electrodes)?) };
    // SAFETY: as above.
    let marks = unsafe { arrays.input("marks", electrodes.marks, system.charges.len()) }?;
    require!(
        marks.iter().fold(0, |bits, mark| bits | mark) <= 1,
        "a mark is neither 0 nor 1; give one byte for each atom, 1 for an electrode's"
    );
    // SAFETY: a `bool` is a byte that is 0 or 1, as these were just found to be.
    let marks = unsafe { std::slice::from_raw_parts(marks.as_ptr().cast(), marks.len()) };
    Ok((system, Electrodes::new(marks, electrodes.least_charge)))
}

/// An output that only a call with nothing to write may leave out.
///
/// # Safety
/// As for [`Arrays::output`].
unsafe fn required_output<'a>(
    arrays: &mut Arrays,
    name: &'static str,
    start: *mut f64,
    length: usize,
) -> Result<&'a mut [f64]> {
    require!(
        length == 0 || !start.is_null(),
        "{name} is NULL; pass an array of {length} values"
    );
    // SAFETY: the caller vouches for the array.
    Ok(unsafe { arrays.output(name, start, length) }?.unwrap_or_default())
}

fn to_source(source: i32) -> Result<Source> {
    match source {
        RBSE2D_FROM_OTHERS => Ok(Source::Others),
        RBSE2D_FROM_ELECTRODES => Ok(Source::Electrodes),
        _ => Err(Error::InvalidInput(format!(
            "the source is {source}; give RBSE2D_FROM_OTHERS or RBSE2D_FROM_ELECTRODES"
        ))),
    }
}

/// Takes the place of rbse2d_prepare for a system with electrodes. Collective.
/// Until the next rbse2d_prepare, every call sums every mode, whatever the batch option says, and
/// under one plan. That plan is replaced only if the charges outgrow it or the cell is strained.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_prepare_electrodes(
    solver: *mut rbse2d_solver,
    system: *const rbse2d_system,
    electrodes: *const rbse2d_electrodes,
) -> i32 {
    // SAFETY: the caller vouches for every pointer until the call returns.
    unsafe {
        with_state(solver, |State { solver, .. }| {
            let marked = borrow_marked(system, electrodes, &mut Arrays::default());
            let (system, electrodes) = marked.map_err(|error| solver.refuse(error))?;
            solver.prepare_electrodes(&system, &electrodes)
        })
    }
}

/// The potential of one source at the marked atoms, as rbse2d_outputs.potentials has it.
/// Collective. `potentials` has an entry for each atom of the system; only the marked are written.
/// A rbse2d_compute that follows RBSE2D_FROM_OTHERS with no change but the marked charges reuses
/// its work.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_electrode_potentials(
    solver: *mut rbse2d_solver,
    system: *const rbse2d_system,
    electrodes: *const rbse2d_electrodes,
    source: i32,
    potentials: *mut f64,
) -> i32 {
    // SAFETY: the caller vouches for every pointer until the call returns.
    unsafe {
        with_state(solver, |State { solver, .. }| {
            let borrow = || {
                let mut arrays = Arrays::default();
                let (system, electrodes) = borrow_marked(system, electrodes, &mut arrays)?;
                let count = system.charges.len();
                let potentials = required_output(&mut arrays, "potentials", potentials, count)?;
                Ok((system, electrodes, to_source(source)?, potentials))
            };
            let (system, electrodes, source, potentials) =
                borrow().map_err(|error| solver.refuse(error))?;
            solver.electrode_potentials(&system, &electrodes, source, potentials)
        })
    }
}

/// Rows of the matrix that turns the charges of `points` into their RBSE2D_FROM_ELECTRODES
/// potentials, exact to 1e-13. It is not collective: `points` holds all ranks' electrode atoms,
/// without need of charges, and each rank may ask for any rows. They count from 0, and overwrite
/// `row_count` times points->count values, row after row. With RBSE2D_REAL_SPACE no two points may
/// coincide.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_electrode_matrix(
    solver: *mut rbse2d_solver,
    points: *const rbse2d_system,
    first_row: usize,
    row_count: usize,
    rows: *mut f64,
) -> i32 {
    // SAFETY: the caller vouches for every pointer until the call returns.
    unsafe {
        with_state(solver, |State { solver, .. }| {
            let (points, mut arrays) = (read_struct(points)?, Arrays::default());
            let positions = arrays.input("positions", points.positions.cast(), points.count)?;
            let length = row_count.saturating_mul(points.count);
            let rows = required_output(&mut arrays, "rows", rows, length)?;
            let [ax, ay, bx, by] = points.cell;
            solver.electrode_matrix(Cell::new([ax, ay], [bx, by]), positions, first_row, rows)
        })
    }
}
