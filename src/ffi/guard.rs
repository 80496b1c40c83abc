//! Turns errors and panics into a status code and a message, so that nothing prints or unwinds.

use super::floating_point::HostEnvironment;
use super::status::{RBSE2D_ERROR_INTERNAL, RBSE2D_OK, status_of};
use crate::api::error::{Error, Result};
use libc::c_char;
use std::cell::{Cell, RefCell};
use std::ffi::CString;
use std::panic::{self, AssertUnwindSafe};
use std::sync::{Mutex, Once, PoisonError, TryLockError};

thread_local! {
    static LAST_ERROR: RefCell<CString> = RefCell::default();
    static GUARDED: Cell<bool> = const { Cell::new(false) };
}
/// Where the latest panic of this library began, which may have been on a thread of a pool.
static PANIC_LOCATION: Mutex<String> = Mutex::new(String::new());

/// The message of the latest failed call on this thread, which names the cause and the cure, or
/// "" if there was none. It is never NULL, and valid until the next call on this thread.
#[unsafe(no_mangle)]
pub extern "C" fn rbse2d_last_error() -> *const c_char {
    LAST_ERROR
        .try_with(|message| message.borrow().as_ptr())
        .unwrap_or(c"".as_ptr())
}

pub(super) fn c_string(text: &str) -> CString {
    CString::new(text.replace('\0', "\\0")).unwrap_or_default()
}

/// Silences this library's panics, and leaves those of other Rust code in the process alone.
fn install_panic_hook() {
    let previous = panic::take_hook();
    panic::set_hook(Box::new(move |info| {
        if !GUARDED.get() && std::thread::current().name() != Some("rbse2d") {
            previous(info);
        } else if let (Some(location), Ok(mut latest)) = (info.location(), PANIC_LOCATION.lock()) {
            *latest = location.to_string();
        }
    }));
}

/// Runs the body of a C function.
pub(super) fn guard(body: impl FnOnce() -> Result<()>) -> i32 {
    static HOOK: Once = Once::new();
    let _restored_on_return = HostEnvironment::set_aside();
    let was_guarded = GUARDED.replace(true);
    // State that a panic leaves half changed is behind a poisoned lock: see `exclusively`.
    let outcome = panic::catch_unwind(AssertUnwindSafe(|| {
        if !std::thread::panicking() {
            HOOK.call_once(install_panic_hook);
        }
        body()
    }));
    GUARDED.set(was_guarded);
    let (status, message) = match outcome {
        Ok(Ok(())) => return RBSE2D_OK,
        Ok(Err(error)) => (status_of(&error), error.to_string()),
        Err(payload) => {
            let cause = (payload.downcast_ref::<String>().map(String::as_str))
                .or_else(|| payload.downcast_ref::<&str>().copied())
                .unwrap_or("a panic");
            let location = PANIC_LOCATION
                .lock()
                .unwrap_or_else(PoisonError::into_inner);
            let message = format!(
                "internal error at {location}: {cause}; free this solver and report the fault"
            );
            (RBSE2D_ERROR_INTERNAL, message)
        }
    };
    // A call from an exit handler finds the thread's storage gone. The status must then do.
    let _ = LAST_ERROR.try_with(|last| last.replace(c_string(&message)));
    status
}

/// Runs `body` on state that no other call is using and no panic has left half changed.
/// Call it inside [`guard`].
pub(super) fn exclusively<T>(
    state: &Mutex<T>,
    body: impl FnOnce(&mut T) -> Result<()>,
) -> Result<()> {
    match state.try_lock() {
        Ok(mut state) => body(&mut state),
        Err(TryLockError::Poisoned(_)) => {
            panic::resume_unwind(Box::new("an earlier call broke this solver"))
        }
        Err(TryLockError::WouldBlock) => Err(Error::InvalidInput(
            "the solver is in use by another call; do not call it from two threads at once, or \
             from its reduction callback"
                .into(),
        )),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::ffi::CStr;

    fn last_error() -> String {
        // SAFETY: the pointer is to a C string that lives until the next call.
        let message = unsafe { CStr::from_ptr(rbse2d_last_error()) };
        message.to_string_lossy().into_owned()
    }

    #[test]
    fn a_panic_keeps_its_text_and_poisons_the_state() {
        let state = Mutex::new(0);
        let status = guard(|| exclusively(&state, |count| panic!("count is {count}")));
        assert_eq!(status, RBSE2D_ERROR_INTERNAL);
        assert!(last_error().contains("guard.rs") && last_error().contains("count is 0"));

        let status = guard(|| exclusively(&state, |_| Ok(())));
        assert_eq!(status, RBSE2D_ERROR_INTERNAL);
        assert!(last_error().contains("an earlier call"));
    }

    /// Runs the test above in a process of its own, where nothing captures what it prints.
    #[test]
    fn a_panic_prints_nothing() {
        let child = std::process::Command::new(std::env::current_exe().unwrap())
            .args(["a_panic_keeps_its_text", "--nocapture"])
            .output()
            .unwrap();
        assert!(String::from_utf8_lossy(&child.stdout).contains("1 passed"));
        assert_eq!(String::from_utf8_lossy(&child.stderr), "");
    }

    #[test]
    fn the_message_belongs_to_its_thread_and_survives_a_nul() {
        guard(|| Err(Error::File("a\0b".into())));
        assert_eq!(std::thread::spawn(last_error).join().unwrap(), "");
        assert_eq!(last_error(), "a\\0b");
    }
}
