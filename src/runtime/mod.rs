//! The machine: vector instructions, threads, memory and ranks.

pub(crate) mod memory;
mod pool;
pub(crate) mod ranks;
pub(crate) mod simd;
pub(crate) mod workers;
