//! Systems to solve, ways to solve them, and comparisons.

pub mod case;
pub mod compare;
pub mod ranks;
pub mod solve;
pub mod systems;
