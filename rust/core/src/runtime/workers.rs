//! The threads that all calls share, without ever waiting for each other.
//!
//! A parallel loop runs on its calling thread, and claims as many workers as are idle at that moment. A job is only
//! queued for a worker that was claimed, so it starts at once: no call's job ever stands behind another call's. When
//! another call holds all the workers, a loop runs on its own thread alone.
//!
//! The invariant: `idle` plus the claims that are alive equals the pool's threads. It holds because a claim is made
//! by one atomic subtraction, and given back by a destructor.
//!
//! Searches run thousands of loops that take microseconds each, and putting a thread to sleep costs more than that.
//! So both sides spin for a moment: a worker after its job, in case the next loop is near, and the caller after its
//! share, because the workers are about to finish theirs.
//!
//! The pool is our own, because rayon's global one hangs in a forked child.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::thread;
use std::time::{Duration, Instant};

use super::{Error, Result};

/// Waking a worker takes about this long, so it waits as long for the next loop before it sleeps.
const LINGER: Duration = Duration::from_micros(300);
/// A caller that has finished its share spins this long for the workers, and then naps between looks.
const SPIN: Duration = Duration::from_millis(2);
const NAP: Duration = Duration::from_micros(200);

struct Pool {
    threads: rayon::ThreadPool,
    /// How many of the threads no loop has claimed.
    idle: AtomicUsize,
}

/// A handle on a pool, with the most workers that one loop may claim from it.
#[derive(Clone, Default)]
pub struct Workers {
    /// `None` until someone wants more than one thread.
    pool: Option<Arc<Pool>>,
    wanted: usize,
}

impl Workers {
    /// A handle on this same pool, for `threads` threads with the caller. A pool that is too small is replaced first;
    /// its threads end with the last handle on it.
    pub fn share(&mut self, threads: usize) -> Result<Self> {
        let wanted = threads.saturating_sub(1);
        if wanted > self.wanted {
            let refusal = |error| Error::Invalid(format!("threads={threads} could not be started: {error}"));
            let threads = rayon::ThreadPoolBuilder::new()
                .num_threads(wanted)
                .build()
                .map_err(refusal)?;
            self.pool = Some(Arc::new(Pool {
                threads,
                idle: AtomicUsize::new(wanted),
            }));
            self.wanted = wanted;
        }
        Ok(Self {
            pool: self.pool.clone(),
            wanted,
        })
    }

    /// The most threads that a loop runs on, counting the caller.
    pub fn threads(&self) -> usize {
        self.wanted + 1
    }

    /// Runs `job` on the calling thread and on each worker that is idle. `poll` is called during a long wait for them.
    pub(crate) fn broadcast(&self, job: &(dyn Fn() + Sync), poll: impl Fn()) {
        let Some(pool) = &self.pool else { return job() };
        let claimed = pool.claim(self.wanted);
        let running = AtomicUsize::new(claimed);
        pool.threads.in_place_scope(|scope| {
            for _ in 0..claimed {
                scope.spawn(|_| {
                    let _claim = Claim {
                        idle: &pool.idle,
                        running: &running,
                    };
                    job();
                    rayon::spawn(linger);
                });
            }
            job();
            let waiting = Instant::now();
            while running.load(SeqCst) > 0 {
                if waiting.elapsed() < SPIN {
                    pause();
                } else {
                    poll();
                    thread::sleep(NAP);
                }
            }
        });
    }
}

impl Pool {
    /// Takes up to `wanted` idle workers, and returns how many that was.
    fn claim(&self, wanted: usize) -> usize {
        let (Ok(idle) | Err(idle)) = self
            .idle
            .fetch_update(SeqCst, SeqCst, |idle| Some(idle.saturating_sub(wanted)));
        idle.min(wanted)
    }
}

/// Gives a worker back when its job ends, even by a panic.
struct Claim<'a> {
    /// The pool's count of unclaimed threads.
    idle: &'a AtomicUsize,
    /// The loop's count of workers that it still waits for.
    running: &'a AtomicUsize,
}

impl Drop for Claim<'_> {
    fn drop(&mut self) {
        // In this order, so that the caller's next loop finds the worker idle.
        self.idle.fetch_add(1, SeqCst);
        self.running.fetch_sub(1, SeqCst);
    }
}

/// Waits a few microseconds, and lets any other thread that wants this core have it.
fn pause() {
    (0..32).for_each(|_| std::hint::spin_loop());
    thread::yield_now();
}

/// Keeps a worker awake, and open to jobs, until none has come for a moment.
fn linger() {
    thread_local!(static LINGERING: Cell<bool> = const { Cell::new(false) });
    // A job that this worker runs while it lingers queues another wait, which must not nest.
    if LINGERING.replace(true) {
        return;
    }
    let mut last_job = Instant::now();
    while last_job.elapsed() < LINGER {
        match rayon::yield_now() {
            Some(rayon::Yield::Executed) => last_job = Instant::now(),
            _ => pause(),
        }
    }
    LINGERING.set(false);
}
