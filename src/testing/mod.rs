//! What only tests and benchmarks use. The archive that CMake builds leaves it out.

pub mod ewald2d;
pub mod internals;
#[cfg(test)]
pub(crate) mod term_checks;
