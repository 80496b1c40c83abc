//! Charged walls and their patterns.

use super::buffers::{Arrays, Growable, check_pointer, read_struct};
use super::guard::c_string;
use super::handle::{rbse2d_solver, with_state};
use crate::api::error::{Error, Result, require};
use crate::{Beyond, Map, Side, Wall, Wave};
use libc::{c_char, size_t};
use std::ffi::CStr;

/// rbse2d_wall.kind: the medium goes on beyond the wall.
pub const RBSE2D_WALL_PLAIN: i32 = 0;
/// rbse2d_wall.kind: a dielectric fills the far side.
pub const RBSE2D_WALL_DIELECTRIC: i32 = 1;
/// rbse2d_wall.kind: a metal fills the far side. It takes what charge it needs, and no pattern.
pub const RBSE2D_WALL_METAL: i32 = 2;
/// rbse2d_wall.side: the far side is towards lower z.
pub const RBSE2D_BELOW: i32 = -1;
/// rbse2d_wall.side: the far side is towards higher z.
pub const RBSE2D_ABOVE: i32 = 1;

/// A charged plane parallel to the cell. Its total charge is conserved when the cell changes.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct rbse2d_wall {
    /// sizeof(rbse2d_wall).
    pub struct_size: size_t,
    /// The height of the plane.
    pub z: f64,
    /// The uniform charge per area. Waves and maps add to it.
    pub sigma: f64,
    /// The cell area at which sigma and the pattern hold, or 0 for the area of the first cell that
    /// this wall index meets.
    pub reference_area: f64,
    /// If not 0, sigma is ignored. Such walls share equally the charge that cancels all the rest.
    pub neutral: i64,
    /// An RBSE2D_WALL constant. A dielectric or a metal reflects: then every charge and every other
    /// wall must be on its near side, and all charge must add up to zero. One on each side at most.
    pub kind: i64,
    /// RBSE2D_BELOW or RBSE2D_ABOVE: where the dielectric or the metal is.
    pub side: i64,
    /// The permittivity of the dielectric, over that of the atoms' medium.
    pub permittivity: f64,
    /// The potential of the metal, in the units of rbse2d_outputs.potentials.
    pub potential: f64,
}

// SAFETY: it is `repr(C)` and holds its size and numbers, without padding.
unsafe impl Growable for rbse2d_wall {
    const NAME: &str = "rbse2d_wall";
    const EARLIER_SIZES: &[usize] = &[std::mem::offset_of!(Self, kind)];
}

impl rbse2d_wall {
    fn beyond(&self) -> Result<Beyond> {
        let unknown = |name: &str, value: i64, cure: &str| {
            Error::InvalidInput(format!("the wall's {name} is {value}; give {cure}"))
        };
        let side = match self.side.try_into() {
            Ok(RBSE2D_BELOW) => Ok(Side::Below),
            Ok(RBSE2D_ABOVE) => Ok(Side::Above),
            _ => Err(()),
        };
        let side = || side.map_err(|()| unknown("side", self.side, "RBSE2D_BELOW or RBSE2D_ABOVE"));
        require!(
            (self.permittivity == 0.0 || self.kind == RBSE2D_WALL_DIELECTRIC.into())
                && (self.potential == 0.0 || self.kind == RBSE2D_WALL_METAL.into()),
            "the wall has a permittivity or a potential that its kind does not use; set the kind \
             to RBSE2D_WALL_DIELECTRIC or RBSE2D_WALL_METAL, and leave the other value 0"
        );
        match self.kind.try_into() {
            Ok(RBSE2D_WALL_PLAIN) => Ok(Beyond::Same),
            Ok(RBSE2D_WALL_DIELECTRIC) => Ok(Beyond::Dielectric(side()?, self.permittivity)),
            Ok(RBSE2D_WALL_METAL) => Ok(Beyond::Metal(side()?, self.potential)),
            _ => Err(unknown("kind", self.kind, "an RBSE2D_WALL constant")),
        }
    }
}

/// Appends a wall if index is the number of walls so far. With a smaller index it moves and
/// recharges that wall, which keeps its pattern; this is cheap enough for every step.
/// Every rank sets the same walls and patterns.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_set_wall(
    solver: *mut rbse2d_solver,
    index: size_t,
    wall: *const rbse2d_wall,
) -> i32 {
    // SAFETY: the caller vouches for the solver and the wall.
    unsafe {
        with_state(solver, |state| {
            let wall = read_struct(wall)?;
            let wall = Wall {
                z: wall.z,
                sigma: wall.sigma,
                neutral: wall.neutral != 0,
                reference_area: (wall.reference_area != 0.0).then_some(wall.reference_area),
                beyond: wall.beyond()?,
            };
            state.solver.set_wall(index, wall)
        })
    }
}

/// Adds the density amplitude cos(2 pi (m1 s1 + m2 s2) + phase) to a wall, where s1 and s2 are
/// fractional coordinates from the origin of the cell.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_add_wall_wave(
    solver: *mut rbse2d_solver,
    index: size_t,
    m1: i32,
    m2: i32,
    amplitude: f64,
    phase: f64,
) -> i32 {
    let wave = Wave::new([m1, m2], amplitude, phase);
    // SAFETY: the caller vouches for the solver.
    unsafe { with_state(solver, |state| state.solver.add_wall_wave(index, wave)) }
}

/// Adds a tabulated density to a wall. Entry row * columns + column holds at s1 = column / columns
/// and s2 = row / rows, and the density between entries is their trigonometric interpolant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_add_wall_map(
    solver: *mut rbse2d_solver,
    index: size_t,
    values: *const f64,
    rows: size_t,
    columns: size_t,
) -> i32 {
    // SAFETY: the caller vouches for the solver, and for `rows * columns` values.
    unsafe {
        with_state(solver, |state| {
            let size = Map::checked_size(rows, columns)?;
            let values = Arrays::default().input("the map", values, size)?;
            (state.solver).add_wall_map(index, &Map::new(values, rows, columns)?)
        })
    }
}

/// Like rbse2d_add_wall_map, from a text file with one row of numbers on each line.
/// Each rank reads the file itself, so the host must check that all of them succeeded.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_add_wall_map_file(
    solver: *mut rbse2d_solver,
    index: size_t,
    path: *const c_char,
) -> i32 {
    // SAFETY: the caller vouches for the solver, and that the path ends in a zero byte.
    unsafe {
        with_state(solver, |state| {
            state.solver.add_wall_map(index, &read_map(path)?)
        })
    }
}

/// One line for logs on a map file: its rows and columns, and the mean and range of its values.
/// The text is valid until the next call on this solver. Its wording may change.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_describe_map_file(
    solver: *mut rbse2d_solver,
    path: *const c_char,
    text: *mut *const c_char,
) -> i32 {
    // SAFETY: the caller vouches for the pointers, and that the path ends in a zero byte.
    unsafe {
        with_state(solver, |state| {
            check_pointer("the address of the text", text)?;
            let map = read_map(path)?.summary();
            state.description = c_string(&format!(
                "{} rows of {} values, mean {:.4e}, from {:.4e} to {:.4e}",
                map.rows, map.columns, map.mean, map.least, map.greatest
            ));
            text.write(state.description.as_ptr());
            Ok(())
        })
    }
}

/// # Safety
/// `path` is null or ends in a zero byte.
unsafe fn read_map(path: *const c_char) -> Result<Map> {
    check_pointer("the path", path)?;
    // SAFETY: it is not null, and the caller vouches for its end.
    let path = unsafe { CStr::from_ptr(path) };
    #[cfg(unix)]
    let path: &std::ffi::OsStr = std::os::unix::ffi::OsStrExt::from_bytes(path.to_bytes());
    #[cfg(not(unix))]
    let path = path.to_string_lossy().into_owned();
    Map::read(path)
}

/// A wall's whole charge at the latest step: what a metal or a neutral wall has taken, or the free
/// charge of any other with the mean of its pattern.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_get_wall_charge(
    solver: *const rbse2d_solver,
    index: size_t,
    charge: *mut f64,
) -> i32 {
    // SAFETY: the caller vouches for the solver and the number.
    unsafe {
        with_state(solver, |state| {
            check_pointer("the address of the charge", charge)?;
            charge.write(state.solver.wall_charge(index)?);
            Ok(())
        })
    }
}

/// Removes every wall, with its pattern.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn rbse2d_clear_walls(solver: *mut rbse2d_solver) -> i32 {
    // SAFETY: the caller vouches for the solver.
    unsafe {
        with_state(solver, |state| {
            state.solver.clear_walls();
            Ok(())
        })
    }
}
