//! Runs core work on a thread of its own, so that R's thread is free to show
//! progress and to notice Ctrl-C.

use crate::argument::Argument;
use crate::output::ToR;
use extendr_api::prelude::*;
use manystrata_core::runtime::error::Result as CoreResult;
use manystrata_core::runtime::job::Signal;
use manystrata_core::runtime::{Job, Stage};
use std::ffi::{c_int, c_void};
use std::panic::{catch_unwind, AssertUnwindSafe};
use std::sync::mpsc::{channel, RecvTimeoutError};
use std::time::Duration;

/// A result, or the kind of failure that the core knows nothing of.
type Outcome<T> = std::result::Result<T, &'static str>;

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

fn stage_name(stage: Stage) -> &'static str {
    match stage {
        Stage::Computing => "computing",
        Stage::Reading => "reading",
        Stage::Tabulating => "tabulating",
        Stage::Modelling | Stage::Learning => "modelling",
        Stage::Resampling => "resampling",
        Stage::Simulating => "simulating",
    }
}

/// Does `work`, and gives R what `convert` makes of the result. A failure comes
/// back as data: raising it from Rust would make R read it as a format string.
/// Work whose `context` has no `progress` is brief, and R's thread need not watch it.
pub fn run<T: Send>(
    context: &Robj,
    work: impl FnOnce(&Job) -> CoreResult<T> + Send,
    convert: impl FnOnce(T) -> Robj,
) -> Robj {
    let signal = &Signal::default();
    let context = (!context.is_null()).then(|| Argument::new(context));
    let threads = context.as_ref().map_or(1, |context| context.field("threads").number() as usize);
    let outcome = match context.and_then(|context| context.optional("progress")) {
        Some(progress) => supervise(&progress, signal, move || work(&Job::new(signal, threads))),
        None => catch_unwind(AssertUnwindSafe(|| work(&Job::brief(signal, threads)))).map_err(|_| "panic"),
    };
    match outcome {
        Ok(Ok(value)) => record!(value = convert(value)),
        Ok(Err(error)) => record!(failure = error.to_r()),
        Err(kind) => record!(failure = record!(kind = kind)),
    }
}

/// `run`, for work that only reads the data ahead of an analysis.
pub fn read<T: Send>(
    context: &Robj,
    work: impl FnOnce(&Job) -> CoreResult<T> + Send,
    convert: impl FnOnce(T) -> Robj,
) -> Robj {
    run(context, |job| work(&job.stage(Stage::Reading, 1.0)), convert)
}

fn supervise<T: Send>(progress: &Argument, signal: &Signal, work: impl FnOnce() -> T + Send) -> Outcome<T> {
    let progress = progress.object().as_function().expect("a function");
    let (sender, receiver) = channel();
    std::thread::scope(|scope| {
        let task = move || sender.send(work()).is_ok();
        let worker = std::thread::Builder::new().spawn_scoped(scope, task).map_err(|_| "thread")?;
        let outcome = loop {
            match receiver.recv_timeout(POLL) {
                Ok(result) => break Ok(result),
                Err(RecvTimeoutError::Disconnected) => break Err("panic"),
                Err(RecvTimeoutError::Timeout) => {
                    let (done, stage) = (signal.progress.done(), stage_name(signal.progress.stage()));
                    if interrupted() || progress.call(pairlist!(done, stage)).is_err() {
                        signal.stop();
                        break Err("interrupted");
                    }
                }
            }
        };
        worker.join().map_or(Err("panic"), |_| outcome)
    })
}
