//! What a computation runs with: threads, a SIMD level, a deadline, and someone who watches it.
//!
//! Algorithms run on the calling thread, which takes part in every parallel loop. A small call thus never waits for
//! a worker, and the monitor (which must be on the main thread to see Ctrl-C) is polled from wherever the work is.
//!
//! Stopping is cooperative. Every loop calls [`Context::check`], which fails once the deadline has passed or the
//! monitor has asked to stop, and `?` carries that failure up. Only the calling thread asks the monitor; the workers
//! read its answer from a flag.
//!
//! No result may depend on the number of threads. So a loop hands out items whose results are written to places of
//! their own, and whatever must be added up is added afterwards, in the order of the items.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::SeqCst};
use std::thread::{self, ThreadId};
use std::time::Instant;

use super::{Error, Limit, Progress, Result, Simd, Workers};

const POLL_NANOSECONDS: u64 = 40_000_000;
/// Below this many entries, waking a worker takes longer than the work.
const PARALLEL_WORK: usize = 1 << 17;

/// Called on the calling thread every few hundredths of a second. Returning `false` interrupts the computation.
pub type Monitor = Box<dyn Fn(Progress) -> bool + Send + Sync>;

pub struct Context {
    pub simd: Simd,
    workers: Workers,
    monitor: Option<Monitor>,
    /// The one thread that may call the monitor.
    caller: ThreadId,
    started: Instant,
    /// When the monitor is next due, in nanoseconds since the start.
    next_poll: AtomicU64,
    /// In nanoseconds since the start; `u64::MAX` for none.
    deadline: AtomicU64,
    /// Set once the monitor has asked to stop.
    interrupted: AtomicBool,
    /// Set while a parallel loop runs, so that the loops within it stay on their own threads.
    in_parallel: AtomicBool,
    progress: Mutex<Progress>,
}

impl Context {
    pub fn new(workers: Workers, simd: Simd, monitor: Option<Monitor>) -> Self {
        Self {
            simd,
            workers,
            monitor,
            caller: thread::current().id(),
            started: Instant::now(),
            next_poll: AtomicU64::new(POLL_NANOSECONDS),
            deadline: AtomicU64::new(u64::MAX),
            interrupted: AtomicBool::new(false),
            in_parallel: AtomicBool::new(false),
            progress: Mutex::default(),
        }
    }

    pub fn threads(&self) -> usize {
        self.workers.threads()
    }

    /// Seconds since the start.
    pub fn elapsed(&self) -> f64 {
        self.started.elapsed().as_secs_f64()
    }

    /// Makes [`Self::check`] fail from `seconds` after the start. Infinity lifts the deadline.
    pub fn set_deadline(&self, seconds: f64) {
        self.deadline.store((seconds * 1e9) as u64, SeqCst);
    }

    /// In seconds after the start, or infinity.
    pub fn deadline(&self) -> f64 {
        match self.deadline.load(SeqCst) {
            u64::MAX => f64::INFINITY,
            nanoseconds => nanoseconds as f64 / 1e9,
        }
    }

    /// Runs `work` under another deadline.
    pub fn with_deadline<T>(&self, seconds: f64, work: impl FnOnce() -> T) -> T {
        let own = self.deadline.load(SeqCst);
        self.set_deadline(seconds);
        let result = work();
        self.deadline.store(own, SeqCst);
        result
    }

    pub fn has_deadline(&self) -> bool {
        self.deadline.load(SeqCst) != u64::MAX
    }

    /// Lets the short last step of an interrupted computation run.
    pub fn resume(&self) {
        self.set_deadline(f64::INFINITY);
        self.interrupted.store(false, SeqCst);
    }

    /// A context that nothing stops, for a short step that saves the work done so far.
    pub fn uninterruptible(&self) -> Self {
        Self::new(Workers::default(), self.simd, None)
    }

    pub fn report(&self, update: impl FnOnce(&mut Progress)) {
        update(&mut self.progress.lock().unwrap());
    }

    /// The progress, with the log since this was last called.
    pub fn take_progress(&self) -> Progress {
        let mut progress = self.progress.lock().unwrap();
        let log = std::mem::take(&mut progress.log);
        Progress { log, ..*progress }
    }

    /// Starts to count towards `total`.
    pub fn start_progress(&self, total: u64) {
        self.report(|progress| {
            progress.done = 0;
            progress.total = total;
        });
    }

    pub fn advance_progress(&self, done: u64) {
        self.report(|progress| progress.done += done);
    }

    /// Fails once the computation should stop. Every loop calls this at least every few milliseconds.
    pub fn check(&self) -> Result<()> {
        let now = self.started.elapsed().as_nanos() as u64;
        if let Some(monitor) = &self.monitor
            && now >= self.next_poll.load(SeqCst)
            && thread::current().id() == self.caller
            && !self.interrupted.load(SeqCst)
        {
            self.next_poll.store(now + POLL_NANOSECONDS, SeqCst);
            self.interrupted.store(!monitor(self.take_progress()), SeqCst);
        }
        if self.interrupted.load(SeqCst) {
            Err(Error::Interrupted)
        } else if now >= self.deadline.load(SeqCst) {
            Err(Error::Limit(Limit::Time))
        } else {
            Ok(())
        }
    }

    /// Runs `task` on every item: in parallel if `work`, the number of entries read in all, is worth it and no outer
    /// loop has the workers.
    pub fn for_each<I>(&self, work: usize, mut items: I, task: impl Fn(I::Item) -> Result<()> + Sync) -> Result<()>
    where
        I: Iterator + Send,
    {
        let several = items.size_hint().1.is_none_or(|count| count > 1);
        if !several || work < PARALLEL_WORK {
            return items.try_for_each(|item| self.check().and_then(|()| task(item)));
        }
        let items = Mutex::new(items);
        let failure = Mutex::new(None);
        let drain = || {
            while failure.lock().unwrap().is_none() {
                let Some(item) = items.lock().unwrap().next() else {
                    break;
                };
                if let Err(error) = self.check().and_then(|()| task(item)) {
                    failure.lock().unwrap().get_or_insert(error);
                }
            }
        };
        self.broadcast(&drain);
        failure.into_inner().unwrap().map_or(Ok(()), Err)
    }

    /// The results of `task` for `0..count`, in order, so that sums over them do not depend on the thread count.
    pub fn map<T: Send>(&self, work: usize, count: usize, task: impl Fn(usize) -> Result<T> + Sync) -> Result<Vec<T>> {
        let mut results: Vec<Option<T>> = (0..count).map(|_| None).collect();
        self.for_each(work, results.iter_mut().enumerate(), |(index, result)| {
            *result = Some(task(index)?);
            Ok(())
        })?;
        Ok(results.into_iter().flatten().collect())
    }

    /// Sets each of `out` from the element beside it, where one element takes `cost` entries of work.
    pub fn fill(
        &self,
        cost: usize,
        elements: &[usize],
        out: &mut [f64],
        task: impl Fn(&[usize], &mut [f64]) -> Result<()> + Sync,
    ) -> Result<()> {
        // A chunk is a quarter of the least work worth sharing. Kernels read four elements at once, unless one is a
        // lot of work already.
        let chunk = if cost > PARALLEL_WORK {
            1
        } else {
            (PARALLEL_WORK / 4 / cost.max(4)).max(1).next_multiple_of(4)
        };
        if elements.len() <= chunk {
            return task(elements, out);
        }
        let chunks = elements.chunks(chunk).zip(out.chunks_mut(chunk));
        self.for_each(cost.saturating_mul(elements.len()), chunks, |(elements, out)| {
            task(elements, out)
        })
    }

    fn broadcast(&self, job: &(dyn Fn() + Sync)) {
        if self.in_parallel.swap(true, SeqCst) {
            return job();
        }
        // The workers see the outcome of the poll in their own checks.
        self.workers.broadcast(job, || drop(self.check()));
        self.in_parallel.store(false, SeqCst);
    }
}
