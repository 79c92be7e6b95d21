//! The best swap that covers an item, where all sets cost the same (Zhang, Lü, Su, Li, Fang and Ma, 2020).
//!
//! Adding the set with the highest score, and only then looking for one to remove, misses the most useful move on a
//! map: shifting a site a little. The new site gains few items, but it takes over most of those that the old one held
//! alone, so that the old one can leave at almost no loss. A swap is therefore judged as a whole:
//!
//!   merit = score of the entering set - (score of the leaving set - relief),
//!
//! where the *relief* is the penalty of the items that the leaving set holds alone, and the entering set holds too. One
//! pass over the items of an entering set gives the relief of every chosen set. Of those that get none, only the least
//! useful one can be the best to leave.

use super::{ItemState, SetState};
use crate::constraints::SetCover;

#[derive(Clone, Copy)]
pub struct Swap {
    pub entering: usize,
    pub leaving: usize,
    /// By how much it lowers the penalty of all uncovered items.
    pub merit: f64,
}

/// The search as it stands, and what it allows.
pub struct Neighborhood<'a> {
    pub problem: &'a SetCover,
    pub sets: &'a [SetState],
    pub items: &'a [ItemState],
    /// The chosen set to remove if no other gets enough relief.
    pub least_useful: usize,
    /// Sets that have moved at this step or later stay as they are.
    pub tabu_from: u64,
}

impl Neighborhood<'_> {
    fn is_tabu(&self, set: usize) -> bool {
        self.sets[set].moved_at >= self.tabu_from
    }
}

/// An item that only one chosen set holds.
#[derive(Clone, Copy, Default)]
struct Sole {
    holder: u32,
    penalty: f64,
}

/// The room in which swaps are judged.
pub struct Swaps {
    soles: Vec<Sole>,
    /// One for each set. All are 0 between calls.
    reliefs: Vec<f64>,
}

impl Swaps {
    pub fn new(problem: &SetCover) -> Self {
        Self {
            soles: vec![Sole::default(); problem.item_count()],
            reliefs: vec![0.0; problem.set_count()],
        }
    }

    /// `item` is uncovered. Of equal swaps, that whose entering set has waited longest is taken. `None` if all holders
    /// are tabu. Adds the entries that it reads to `work`.
    pub fn best(&mut self, around: &Neighborhood, item: usize, work: &mut usize) -> Option<Swap> {
        let mut best = None;
        let mut highest = f64::NEG_INFINITY;
        let mut earliest = u64::MAX;
        for set in around.problem.holders.of(item) {
            let state = &around.sets[set];
            // No merit is above the score.
            if around.is_tabu(set) || state.score < highest {
                continue;
            }
            let swap = self.best_with(around, set, work);
            if swap.merit > highest || swap.merit == highest && state.moved_at < earliest {
                best = Some(swap);
                highest = swap.merit;
                earliest = state.moved_at;
            }
        }
        best
    }

    #[inline(always)]
    fn best_with(&mut self, around: &Neighborhood, entering: usize, work: &mut usize) -> Swap {
        let items = around.problem.items.get(entering);
        let mut count = 0;
        // Every item is written, and only some are kept: a branch here could not be predicted.
        for &item in items {
            let state = &around.items[item as usize];
            self.soles[count] = Sole {
                holder: state.holder,
                penalty: state.penalty,
            };
            count += usize::from(state.count == 1);
        }
        *work += 8 + items.len() + 2 * count;

        let soles = &self.soles[..count];
        for sole in soles {
            self.reliefs[sole.holder as usize] += sole.penalty;
        }
        let mut leaving = around.least_useful;
        let mut least_loss = around.sets[leaving].score;
        for sole in soles {
            let holder = sole.holder as usize;
            let loss = around.sets[holder].score - std::mem::take(&mut self.reliefs[holder]);
            if loss < least_loss && !around.is_tabu(holder) {
                leaving = holder;
                least_loss = loss;
            }
        }
        Swap {
            entering,
            leaving,
            merit: around.sets[entering].score - least_loss,
        }
    }
}
