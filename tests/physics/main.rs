//! The physics through the Rust API, against answers that owe nothing to the fast path.

mod support;

mod known_answers;
mod reference_sum;
