//! Fast electrostatics for slab systems: periodic in x and y, open in z.

mod cell;
mod error;
#[doc(hidden)]
pub mod ewald2d;
mod ffi;
#[doc(hidden)]
pub mod internals;
mod limits;
mod long_range;
mod memory;
mod modes;
mod nodes;
mod options;
mod outputs;
mod projection;
mod real_space;
mod reduction;
mod report;
mod simd;
#[doc(hidden)]
pub mod soe;
mod solve;
mod solver;
mod survey;
mod system;
#[cfg(test)]
mod term_checks;
mod tuning;
mod walls;
mod workers;

pub use cell::Cell;
pub use error::Error;
pub use options::{Batch, Options, Sampler};
pub use outputs::Outputs;
pub use reduction::{Operation, Reduction};
pub use report::Report;
pub use solver::Solver;
pub use system::System;
pub use walls::{Map, Wall, Wave};
