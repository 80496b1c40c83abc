//! Fast electrostatics for slab systems: periodic in x and y, open in z.
#![allow(dead_code)]

mod cell;
mod error;
#[doc(hidden)]
pub mod ewald2d;
mod limits;
mod memory;
mod options;
mod outputs;
mod real_space;
mod reduction;
mod report;
mod simd;
#[doc(hidden)]
pub mod soe;
mod system;
#[cfg(test)]
mod term_checks;
mod workers;

pub use cell::Cell;
pub use error::Error;
pub use options::{Batch, Options, Sampler};
pub use outputs::Outputs;
pub use reduction::{Operation, Reduction};
pub use report::Report;
pub use system::System;
