//! Keeps a deep recursion or a fault of our own from taking the whole process down.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::thread;

/// Checking recurses through nested expressions and function calls. Pages never touched cost nothing.
const STACK_BYTES: usize = 256 << 20;

/// Does `work` on a thread with a large stack, or on this one if the system will give no other.
pub fn with_roomy_stack<T: Send>(work: &(dyn Fn() -> T + Sync)) -> T {
    thread::scope(|scope| match thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, work) {
        Ok(worker) => worker.join().unwrap_or_else(|panic| resume_unwind(panic)),
        Err(_) => work(),
    })
}

/// Turns a panic into a message for the user.
pub fn without_panic<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let cause = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!(
            "rbdo itself failed here ({}); the fault is not the script's, so please report it with the script",
            cause.unwrap_or("for an unknown cause")
        )
    })
}
