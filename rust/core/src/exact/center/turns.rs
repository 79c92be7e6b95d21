//! How the descent and the prover share the time.
//!
//! In a *turn*, each works on a copy of the search for a number of entries, on a thread of its own if there are two.
//! They learn of each other's results only between turns, so that no result depends on their timing. Turns grow with
//! the prover's effort, and that grows until the gap is closed.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::descent::Descent;
use super::prover::Prover;
use super::radii::is_narrow;
use super::search::Search;
use crate::runtime::{Context, Error, Result};

/// The descent begins alone, to give the prover witnesses. It reads at most this many entries in that time.
const OPENING_WORK: u64 = 1 << 25;
/// Both get the same work until the gap is narrow. Then the prover gets this many times the descent's.
const RATIO_NEAR_A_PROOF: u64 = 8;

type Job<'a> = &'a mut (dyn FnMut() -> Result<()> + Send);

pub fn close_gap(context: &Context, search: &mut Search) -> Result<()> {
    let mut descent = Descent::new(search);
    let mut prover = Prover::default();
    descent.open(context, search, OPENING_WORK)?;
    while search.is_open() {
        take_turn(context, search, &mut descent, &mut prover)?;
    }
    Ok(())
}

/// `search` gets all that was found, even if the turn is cut short.
fn take_turn(context: &Context, search: &mut Search, descent: &mut Descent, prover: &mut Prover) -> Result<()> {
    // No turn is longer than all before it, so that an easy problem does not wait for the end of one.
    let allowance = prover.prepare(search).min(descent.work + prover.work);
    let ratio = if is_narrow(&search.open()) {
        RATIO_NEAR_A_PROOF
    } else {
        1
    };
    // While trials on all clients are most of the work, the threads are better spent within those.
    let shared_work = allowance.saturating_sub(search.trial_cost());

    let evaluations = search.evaluations;
    let mut proving = search.fork();
    let is_proven = AtomicBool::new(false);
    let mut prove = || {
        prover.turn(context, &mut proving, allowance)?;
        is_proven.store(!proving.is_open(), Relaxed);
        Ok(())
    };
    let mut descend = || descent.turn(context, search, allowance / ratio, &is_proven);
    let jobs: [Job; 2] = [&mut prove, &mut descend];
    let ended = context.for_each(shared_work as usize, jobs.into_iter(), |job| job());

    if is_proven.into_inner() {
        // How far the descent got before it was stopped is a matter of timing, so none of that is kept.
        *search = proving;
        return match ended {
            Err(Error::Limit(_)) => Ok(()),
            other => other,
        };
    }
    search.evaluations += proving.evaluations - evaluations;
    search.join(proving);
    ended
}
