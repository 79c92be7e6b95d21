//! What closing each open site would lose, kept up to date in time that depends only on the clients who changed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{NO_SLOT, Served};

/// A slot, under the loss that it had when it was queued. The bits of non-negative numbers sort as the numbers do.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    loss: u64,
    slot: usize,
}

pub struct Losses {
    /// For each slot, the sum over its clients of their best value less their second best.
    by_slot: Vec<f64>,
    /// Holds every slot but [`NO_SLOT`] under its present loss, beside entries that are out of date. The top is not.
    queue: BinaryHeap<Reverse<Queued>>,
    /// The slots that have changed since the queue was last brought up to date, with repeats.
    touched: Vec<usize>,
    /// The changes since the sums were last made afresh.
    changes: usize,
}

impl Losses {
    pub fn new(served: &[Served], sites: usize) -> Self {
        let mut losses = Self {
            by_slot: vec![0.0; sites + 1],
            queue: BinaryHeap::new(),
            touched: Vec::new(),
            changes: 0,
        };
        for served in served {
            losses.by_slot[served.slot as usize] += served.first - served.second;
        }
        losses.queue = (1..=sites).map(|slot| losses.queued(slot)).collect();
        losses
    }

    pub fn of(&self, slot: usize) -> f64 {
        self.by_slot[slot]
    }

    /// The slot that loses least, or [`NO_SLOT`] if there is none.
    pub fn cheapest(&self) -> usize {
        self.queue.peek().map_or(NO_SLOT, |top| top.0.slot)
    }

    pub fn add_slot(&mut self) {
        self.by_slot.push(0.0);
    }

    pub fn touch(&mut self, slot: usize) {
        if self.touched.last() != Some(&slot) {
            self.touched.push(slot);
        }
        self.changes += 1;
    }

    pub fn insert(&mut self, served: Served) {
        self.by_slot[served.slot as usize] += served.first - served.second;
        self.touch(served.slot as usize);
    }

    pub fn remove(&mut self, served: Served) {
        self.by_slot[served.slot as usize] -= served.first - served.second;
        self.touch(served.slot as usize);
    }

    /// Ends an exchange. Each change leaves a rounding in a sum, so the sums are made afresh whenever the changes have
    /// taken about as long as that does. Their error then stays within that of a sum over all clients.
    pub fn settle(&mut self, served: &[Served]) {
        if self.changes >= served.len() / 2 {
            *self = Self::new(served, self.by_slot.len() - 1);
            return;
        }
        self.touched.sort_unstable();
        self.touched.dedup();
        while let Some(slot) = self.touched.pop().filter(|&slot| slot != NO_SLOT) {
            self.queue.push(self.queued(slot));
        }
        while self.queue.peek().is_some_and(|&top| top != self.queued(top.0.slot)) {
            self.queue.pop();
        }
    }

    fn queued(&self, slot: usize) -> Reverse<Queued> {
        Reverse(Queued {
            loss: self.by_slot[slot].abs().to_bits(),
            slot,
        })
    }
}
