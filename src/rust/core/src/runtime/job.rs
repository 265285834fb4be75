//! Threads, progress and interruption for one call.

use crate::runtime::error::{Error, Result};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::cmp::Ordering;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::OnceLock;

/// Cheap steps taken between two looks at the stop flag.
const STRIDE: usize = 1 << 16;

/// What the caller and the workers share.
#[derive(Default)]
pub struct Signal {
    stop: AtomicBool,
    done: AtomicUsize,
    total: AtomicUsize,
}

impl Signal {
    pub fn stop(&self) {
        self.stop.store(true, Relaxed);
    }

    /// Tasks finished, and tasks in all, in the current phase.
    pub fn progress(&self) -> (usize, usize) {
        (self.done.load(Relaxed), self.total.load(Relaxed))
    }
}

pub struct Job<'a> {
    signal: &'a Signal,
    threads: usize,
    reports: bool,
    /// One pool per job: rayon's global pool hangs in a forked process.
    pool: OnceLock<Option<ThreadPool>>,
}

impl<'a> Job<'a> {
    pub fn new(signal: &'a Signal, threads: usize) -> Self {
        Job { signal, threads, reports: true, pool: OnceLock::new() }
    }

    /// A job for use inside a task: one thread, no progress, the same stop flag.
    pub fn inner(&self) -> Job<'a> {
        Job { reports: false, ..Job::new(self.signal, 1) }
    }

    pub fn threads(&self) -> usize {
        self.threads
    }

    pub fn check(&self) -> Result<()> {
        if self.signal.stop.load(Relaxed) {
            return Err(Error::Interrupted);
        }
        Ok(())
    }

    /// `check` for step `index` of a tight loop.
    #[inline]
    pub fn poll(&self, index: usize) -> Result<()> {
        if index % STRIDE == 0 {
            self.check()?;
        }
        Ok(())
    }

    /// `0..count` in pieces, with a `check` before each.
    pub fn pieces(&self, count: usize) -> impl Iterator<Item = Result<Range<usize>>> + '_ {
        (0..count).step_by(STRIDE).map(move |start| {
            self.check()?;
            Ok(start..count.min(start + STRIDE))
        })
    }

    /// Runs tasks `0..count`. Results come in order, whatever the thread count.
    pub fn map<T: Send>(&self, count: usize, task: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
        self.map_with(count, || (), |(), index| task(index))
    }

    /// `map`, with scratch space that the tasks of one thread share.
    pub fn map_with<S, T: Send>(
        &self,
        count: usize,
        scratch: impl Fn() -> S + Sync,
        task: impl Fn(&mut S, usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        if self.reports {
            self.signal.done.store(0, Relaxed);
            self.signal.total.store(count, Relaxed);
        }
        let run = |space: &mut S, index: usize| {
            self.check()?;
            let result = task(space, index);
            if self.reports {
                self.signal.done.fetch_add(1, Relaxed);
            }
            result
        };
        match self.pool(count) {
            Some(pool) => pool.install(|| (0..count).into_par_iter().map_init(&scratch, run).collect()),
            None => {
                let mut space = scratch();
                (0..count).map(|index| run(&mut space, index)).collect()
            }
        }
    }

    /// `vec![value; count]`. Touching gigabytes of new memory can take seconds.
    pub fn filled<T: Clone>(&self, value: T, count: usize) -> Result<Vec<T>> {
        let mut items = Vec::with_capacity(count);
        for piece in self.pieces(count) {
            items.resize(piece?.end, value.clone());
        }
        Ok(items)
    }

    /// An unstable sort that can be interrupted: the library's on short runs, then merges.
    pub fn sort<T: Copy>(&self, items: &mut [T], order: &impl Fn(&T, &T) -> Ordering) -> Result<()> {
        if items.len() <= STRIDE {
            items.sort_unstable_by(order);
            return Ok(());
        }
        let middle = items.len() / 2;
        self.sort(&mut items[..middle], order)?;
        self.sort(&mut items[middle..], order)?;
        let (low, mut next_high, mut out) = (items[..middle].to_vec(), middle, 0);
        for item in low {
            self.poll(out - (next_high - middle))?;
            while next_high < items.len() && order(&items[next_high], &item).is_lt() {
                items[out] = items[next_high];
                (out, next_high) = (out + 1, next_high + 1);
            }
            items[out] = item;
            out += 1;
        }
        Ok(())
    }

    /// Where the system refuses threads, the work runs on this one.
    fn pool(&self, tasks: usize) -> Option<&ThreadPool> {
        if self.threads < 2 || tasks < 2 {
            return None;
        }
        self.pool.get_or_init(|| ThreadPoolBuilder::new().num_threads(self.threads).build().ok()).as_ref()
    }
}
