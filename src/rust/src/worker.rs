//! Runs core work on a thread of its own, so that R's thread is free to show
//! progress and to notice Ctrl-C.

use crate::argument::Argument;
use crate::output::failure;
use extendr_api::prelude::*;
use manystrata_core::error::Result as CoreResult;
use manystrata_core::job::{Job, Signal};
use std::ffi::{c_int, c_void};
use std::sync::mpsc::{channel, RecvTimeoutError};
use std::time::Duration;

const POLL: Duration = Duration::from_millis(50);

extern "C" {
    fn R_CheckUserInterrupt();
    fn R_ToplevelExec(function: extern "C" fn(*mut c_void), data: *mut c_void) -> c_int;
}

fn interrupted() -> bool {
    extern "C" fn check(_: *mut c_void) {
        // SAFETY: R may jump out of this frame, which holds nothing to drop.
        unsafe { R_CheckUserInterrupt() }
    }
    // SAFETY: this is R's thread, and R_ToplevelExec stops the jump.
    unsafe { R_ToplevelExec(check, std::ptr::null_mut()) == 0 }
}

/// Does `work`, and gives R what `convert` makes of the result. A failure comes
/// back as data: raising it from Rust would make R read it as a format string.
pub fn run<T: Send>(
    context: &Robj,
    work: impl FnOnce(&Job) -> CoreResult<T> + Send,
    convert: impl FnOnce(T) -> Robj,
) -> Robj {
    let context = Argument::new(context);
    let threads = context.field("threads").number() as usize;
    let progress = context.field("progress").object().as_function().expect("a function");
    let signal = &Signal::default();
    let (sender, receiver) = channel();
    let outcome = std::thread::scope(|scope| {
        let worker = std::thread::Builder::new()
            .spawn_scoped(scope, move || sender.send(work(&Job::new(signal, threads))).is_ok());
        let Ok(worker) = worker else {
            return Err("thread");
        };
        let outcome = loop {
            match receiver.recv_timeout(POLL) {
                Ok(result) => break Ok(result),
                Err(RecvTimeoutError::Disconnected) => break Err("panic"),
                Err(RecvTimeoutError::Timeout) => {
                    let (done, total) = signal.progress();
                    if interrupted() || progress.call(pairlist!(done as f64, total as f64)).is_err() {
                        signal.stop();
                        break Err("interrupted");
                    }
                }
            }
        };
        worker.join().map_or(Err("panic"), |_| outcome)
    });
    match outcome {
        Ok(Ok(value)) => record!(value = convert(value)),
        Ok(Err(error)) => record!(failure = failure(error)),
        Err(kind) => record!(failure = record!(kind = kind)),
    }
}
