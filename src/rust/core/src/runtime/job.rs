//! Threads, progress and interruption for one call.

use super::error::{Error, Result};
use super::progress::{Progress, Stage, Stretch};
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};
use std::cmp::Ordering;
use std::iter::repeat_with;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};

/// Cheap steps taken between two looks at the stop flag.
const STRIDE: usize = 1 << 16;

/// What the caller and the workers share.
#[derive(Default)]
pub struct Signal {
    stop: AtomicBool,
    pub progress: Progress,
}

impl Signal {
    pub fn stop(&self) {
        self.stop.store(true, Relaxed);
    }
}

pub struct Job<'a> {
    signal: &'a Signal,
    threads: usize,
    brief: bool,
    /// Its part of the progress bar. A job inside a task has none.
    stretch: Option<Stretch>,
    /// The part that it last gave to a stage.
    given: Mutex<Option<Stretch>>,
    /// One pool per call: rayon's global pool hangs in a forked process.
    pool: Option<Arc<OnceLock<Option<ThreadPool>>>>,
}

impl<'a> Job<'a> {
    pub fn new(signal: &'a Signal, threads: usize) -> Self {
        let pool = (threads > 1).then(Arc::default);
        Job { signal, threads, brief: false, stretch: Some(Stretch::WHOLE), given: Mutex::default(), pool }
    }

    /// A job of a few milliseconds, in which the caller is one of the threads. It then waits for none
    /// to wake, and its caches stay warm. Longer jobs are faster if it only waits.
    pub fn brief(signal: &'a Signal, threads: usize) -> Self {
        Job { brief: true, ..Job::new(signal, threads) }
    }

    /// A job for use inside a task: one thread, no progress, the same stop flag.
    pub fn inner(&self) -> Job<'a> {
        Job { stretch: None, ..Job::new(self.signal, 1) }
    }

    /// The same, for a task that has tasks of its own to share between the threads.
    pub fn nested(&self) -> Job<'a> {
        Job { stretch: None, given: Mutex::default(), pool: self.pool.clone(), ..*self }
    }

    /// A job for the next `share` of the work that this one has left, under the name of `stage`.
    /// The stage before it is then over, however little of its part its passes took.
    pub fn stage(&self, stage: Stage, share: f64) -> Job<'a> {
        let progress = &self.signal.progress;
        let stretch = self.stretch.map(|own| {
            let mut given = self.given.lock().unwrap_or_else(PoisonError::into_inner);
            given.inspect(|last| last.reach(1.0, progress));
            *given.insert(Stretch { stage, ..own.next(share, progress) })
        });
        stretch.inspect(|stretch| stretch.announce(progress));
        Job { stretch, given: Mutex::default(), pool: self.pool.clone(), ..*self }
    }

    /// A job for the next of the `left` equal parts of this one's work.
    pub fn part(&self, left: usize) -> Job<'a> {
        self.stage(self.stretch.unwrap_or(Stretch::WHOLE).stage, 1.0 / left as f64)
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

    /// `map`, with one of `parts` for each task to keep or write in.
    pub fn map_parts<P: Send, T: Send>(
        &self,
        parts: impl Iterator<Item = P>,
        task: impl Fn(usize, P) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let parts: Vec<_> = parts.map(|part| Mutex::new(Some(part))).collect();
        self.map(parts.len(), |index| {
            let part = parts[index].lock().ok().and_then(|mut part| part.take());
            task(index, part.expect("one task to a part"))
        })
    }

    /// `map`, with scratch space that the tasks of one thread share.
    pub fn map_with<S, T: Send>(
        &self,
        count: usize,
        scratch: impl Fn() -> S + Sync,
        task: impl Fn(&mut S, usize) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let (progress, done) = (&self.signal.progress, AtomicUsize::new(0));
        let pass = self.stretch.map(|stretch| stretch.pass(progress));
        let run = |space: &mut S, index: usize| {
            self.check()?;
            let result = task(space, index);
            if let Some(pass) = pass {
                pass.reach((done.fetch_add(1, Relaxed) + 1) as f64 / count as f64, progress);
            }
            result
        };
        match self.pool(count) {
            Some(pool) if self.brief => beside(pool, count, scratch, run),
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
    pub fn sort<T: Copy + Send>(
        &self,
        items: &mut [T],
        order: &(impl Fn(&T, &T) -> Ordering + Sync),
    ) -> Result<()> {
        if items.len() <= 4 * STRIDE {
            items.sort_unstable_by(order);
            return Ok(());
        }
        let middle = items.len() / 2;
        let halves = <[_; 2]>::from(items.split_at_mut(middle));
        self.nested().map_parts(halves.into_iter(), |_, half| self.sort(half, order))?;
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
        let pool = self.pool.as_ref().filter(|_| tasks > 1)?;
        let threads = self.threads - usize::from(self.brief);
        pool.get_or_init(|| ThreadPoolBuilder::new().num_threads(threads).build().ok()).as_ref()
    }
}

/// `Job::map_with` on this thread beside those of `pool`. Each takes the next task until none is left.
fn beside<S, T: Send>(
    pool: &ThreadPool,
    count: usize,
    scratch: impl Fn() -> S + Sync,
    task: impl Fn(&mut S, usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let next = AtomicUsize::new(0);
    let results: Vec<Mutex<Option<Result<T>>>> = repeat_with(Mutex::default).take(count).collect();
    let work: &(dyn Fn() + Sync) = &|| {
        let mut space = None;
        for index in repeat_with(|| next.fetch_add(1, Relaxed)).take_while(|&index| index < count) {
            let result = task(space.get_or_insert_with(&scratch), index);
            *results[index].lock().unwrap_or_else(PoisonError::into_inner) = Some(result);
        }
    };
    pool.in_place_scope(|scope| {
        (0..pool.current_num_threads().min(count - 1)).for_each(|_| scope.spawn(|_| work()));
        work();
    });
    results
        .into_iter()
        .map(|result| result.into_inner().ok().flatten().expect("every task has run"))
        .collect()
}
