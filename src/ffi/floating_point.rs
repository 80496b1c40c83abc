//! Sets the host's floating-point environment aside during a call.
//!
//! Rust assumes rounding to nearest and no traps, and the kernels compute infinities in lanes that
//! they then discard. A host built with `-ffpe-trap` would otherwise die in here. The threads of a
//! solver inherit the environment of the call that starts them.

use std::ffi::c_int;

/// Room for any platform's `fenv_t`; the largest has 32 bytes.
#[repr(C, align(16))]
struct Environment([u8; 128]);

/// `FE_TONEAREST`.
const TO_NEAREST: c_int = 0;

unsafe extern "C" {
    fn feholdexcept(environment: *mut Environment) -> c_int;
    fn fesetenv(environment: *const Environment) -> c_int;
    fn fesetround(mode: c_int) -> c_int;
}

/// The host's traps, rounding mode and flags, which dropping this restores.
pub(super) struct HostEnvironment(Environment);

impl HostEnvironment {
    pub fn set_aside() -> Self {
        let mut saved = Environment([0; _]);
        // SAFETY: the buffer is larger and more aligned than a `fenv_t`, and the new mode is the
        // one that Rust assumes.
        unsafe {
            feholdexcept(&mut saved);
            fesetround(TO_NEAREST);
        }
        Self(saved)
    }
}

impl Drop for HostEnvironment {
    fn drop(&mut self) {
        // SAFETY: `feholdexcept` filled the buffer.
        unsafe { fesetenv(&self.0) };
    }
}
