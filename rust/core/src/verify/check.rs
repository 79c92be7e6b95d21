//! Submodularity over all subsets, by the C(n, 2) * 2^(n-2) local inequalities that together imply it.
//!
//! Every answer comes from float64, or from whole numbers that are wider still. But most tiles have no say in it, and
//! a *screen* in 32-bit fixed point shows that in half the time: it bounds a tile's breaches, and the tile is measured
//! only if one that large would matter. It passes a tile whose inequalities hold with 4e-8 of the largest value to
//! spare, the tolerance included, and one whose values lie on its grid, as whole numbers below 2^28 do. Where float64
//! values tie, it cannot tell rounding from a breach, and so it is left out for as long as it keeps failing.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::locate::Breach;
use super::passes::{Pass, tasks};
use super::tile::{Measured, Scale, Scanner};
use crate::functions::table::Values;
use crate::kernels::cube::{Breaches, SUBMODULAR};
use crate::runtime::{Context, Result};

/// Some bits of one tile of one pass. Places are ordered, to break ties between equal breaches.
#[derive(Clone, Copy, Default, PartialEq, PartialOrd)]
struct Place {
    pass: usize,
    tile: usize,
    first_bit: usize,
    end_bit: usize,
}

/// The worst breach of one kind so far, before its sets are known.
#[derive(Clone, Copy, Default)]
struct Sighting {
    amount: f64,
    place: Place,
}

/// What a scan is for.
trait Question: Sync {
    /// Whether breaches of these sizes, at this place or a later one, could change the answer.
    fn matters(&self, place: Place, breaches: Breaches) -> bool;
    fn record(&self, place: Place, breaches: Breaches);
    fn is_open(&self) -> bool;
}

/// The worst breach of each kind.
#[derive(Default)]
struct Worst(Mutex<[Sighting; 3]>);

impl Sighting {
    fn is_outdone_by(&self, amount: f64, place: Place) -> bool {
        amount > self.amount || amount == self.amount && place < self.place
    }
}

impl Question for Worst {
    fn matters(&self, place: Place, breaches: Breaches) -> bool {
        let worst = self.0.lock().unwrap();
        (0..3).any(|kind| worst[kind].is_outdone_by(breaches[kind], place))
    }

    fn record(&self, place: Place, breaches: Breaches) {
        for (worst, amount) in self.0.lock().unwrap().iter_mut().zip(breaches) {
            if worst.is_outdone_by(amount, place) {
                *worst = Sighting { amount, place };
            }
        }
    }

    fn is_open(&self) -> bool {
        true
    }
}

/// Whether submodularity holds.
struct Holds {
    tolerance: f64,
    so_far: AtomicBool,
}

impl Question for Holds {
    fn matters(&self, _place: Place, breaches: Breaches) -> bool {
        breaches[SUBMODULAR] > self.tolerance
    }

    fn record(&self, place: Place, breaches: Breaches) {
        if self.matters(place, breaches) {
            self.so_far.store(false, Relaxed);
        }
    }

    fn is_open(&self) -> bool {
        self.so_far.load(Relaxed)
    }
}

/// Exponential backoff: the more often the screen has failed of late, the more tiles go without it.
#[derive(Default)]
struct Backoff {
    failures: u32,
    /// How many tiles are still to go without.
    pause: u32,
}

impl Backoff {
    const MOST_FAILURES: u32 = 7;

    /// Whether the screen is tried on this tile, and passes it.
    fn passes(&mut self, screen: impl FnOnce() -> bool) -> bool {
        if self.pause > 0 {
            self.pause -= 1;
            return false;
        }
        let has_passed = screen();
        if has_passed {
            self.failures /= 2;
        } else {
            self.failures = (self.failures + 1).min(Self::MOST_FAILURES);
            self.pause = (1 << self.failures) / 4;
        }
        has_passed
    }
}

/// What a task hands on to the next. Mapping and unmapping its buffers would stall every thread.
struct Worker<'a> {
    scanner: Scanner<'a>,
    backoff: Backoff,
}

impl Worker<'_> {
    /// `first` is the place at which the tile begins.
    fn examine<const ALL: bool>(&mut self, pass: &Pass, first: Place, question: &impl Question) {
        let is_harmless = self.backoff.passes(|| {
            let bounds = self.scanner.bound::<ALL>(pass, first.tile);
            bounds.is_some_and(|bounds| !question.matters(first, bounds))
        });
        if is_harmless {
            return;
        }
        for Measured { bits, breaches } in self.scanner.measure::<ALL>(pass, first.tile) {
            let place = Place {
                first_bit: bits.start,
                end_bit: bits.end,
                ..first
            };
            question.record(place, breaches);
        }
    }
}

/// Examines tiles, in parallel, for as long as the question is open.
fn scan<const ALL: bool>(
    context: &Context,
    values: &dyn Values,
    scale: Scale,
    passes: &[Pass],
    question: &impl Question,
) -> Result<()> {
    let total = passes
        .iter()
        .map(|pass| pass.inequalities() * pass.tiles() as u64)
        .sum();
    context.start_progress(total);
    let workers = Mutex::new(Vec::new());
    let tasks = tasks(passes).take_while(|_| question.is_open());
    context.for_each(total as usize / 8, tasks, |task| {
        let pass = &passes[task.pass];
        let idle = workers.lock().unwrap().pop();
        let mut worker = idle.unwrap_or_else(|| Worker {
            scanner: Scanner::new(context.simd, values, scale),
            backoff: Backoff::default(),
        });
        for tile in task.tiles.take_while(|_| question.is_open()) {
            context.check()?;
            let place = Place {
                pass: task.pass,
                tile,
                ..Place::default()
            };
            worker.examine::<ALL>(pass, place, question);
            context.advance_progress(pass.inequalities());
        }
        workers.lock().unwrap().push(worker);
        Ok(())
    })
}

/// The worst breach of submodularity, of supermodularity and of monotonicity. Of equal ones, that in the first tile.
pub fn check(context: &Context, values: &dyn Values, scale: Scale) -> Result<[Breach; 3]> {
    let passes = Pass::all(values.n());
    let worst = Worst::default();
    scan::<true>(context, values, scale, &passes, &worst)?;
    let worst = worst.0.into_inner().unwrap();
    let scanner = Scanner::new(context.simd, values, scale);
    Ok(std::array::from_fn(|kind| {
        let Sighting { amount, place } = worst[kind];
        if amount <= scale.tolerance {
            return Breach { amount, witness: None };
        }
        scanner.locate(&passes[place.pass], place.tile, place.first_bit..place.end_bit)[kind].clone()
    }))
}

/// Stops at the first breach of submodularity.
pub fn is_submodular(context: &Context, values: &dyn Values, scale: Scale) -> Result<bool> {
    let holds = Holds {
        tolerance: scale.tolerance,
        so_far: AtomicBool::new(true),
    };
    scan::<false>(context, values, scale, &Pass::all(values.n()), &holds)?;
    Ok(holds.so_far.into_inner())
}
