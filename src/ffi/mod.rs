//! The C interface. It checks pointers, converts, and calls [`Solver`](crate::Solver).
//!
//! `include/rbse2d.h` is generated from this module, doc comments included; see `tests/header.rs`.
//! The conventions that callers rely on stand at the top of that header, from `cbindgen.toml`.
#![allow(unsafe_code, non_camel_case_types)]

mod buffers;
/// cbindgen:ignore
mod floating_point;

// The header declares things in this order.
mod status;

mod guard;

mod exchange;

mod options;

mod handle;
mod step;
mod walls;

mod report;

mod pairs;

mod electrodes;
