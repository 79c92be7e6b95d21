//! What closing each open site would lose, kept up to date in time that depends only on the clients who changed.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{NO_SLOT, TopTwo};

/// A slot, under the loss that it had when it was queued.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Queued {
    /// Bits that sort as the numbers do.
    loss: i64,
    slot: usize,
}

pub struct Losses {
    /// For each slot, the sum over its clients of their best value less their second best.
    by_slot: Vec<f64>,
    /// For each slot, the own value of its site.
    site_values: Vec<f64>,
    /// Holds every slot but [`NO_SLOT`] under its present loss, beside entries that are out of date. The top is not.
    queue: BinaryHeap<Reverse<Queued>>,
    /// The slots that have changed since the queue was last brought up to date, with repeats.
    touched: Vec<usize>,
    /// The changes since the sums were last made afresh.
    changes: usize,
}

impl Losses {
    /// `site_values` has a place for each slot.
    pub fn new(served: &[TopTwo], site_values: Vec<f64>) -> Self {
        let mut losses = Self {
            by_slot: vec![0.0; site_values.len()],
            site_values,
            queue: BinaryHeap::new(),
            touched: Vec::new(),
            changes: 0,
        };
        for served in served {
            losses.by_slot[served.slot as usize] += served.first - served.second;
        }
        losses.queue = (1..losses.by_slot.len()).map(|slot| losses.queued(slot)).collect();
        losses
    }

    pub fn of(&self, slot: usize) -> f64 {
        self.by_slot[slot] + self.site_values[slot]
    }

    /// The size of the terms of a loss.
    pub fn magnitude(&self, slot: usize) -> f64 {
        self.by_slot[slot].abs() + self.site_values[slot].abs()
    }

    /// The slot that loses least, or [`NO_SLOT`] if there is none.
    pub fn cheapest(&self) -> usize {
        self.queue.peek().map_or(NO_SLOT, |top| top.0.slot)
    }

    pub fn add_slot(&mut self) {
        self.by_slot.push(0.0);
        self.site_values.push(0.0);
    }

    /// The last slot must have no clients.
    pub fn remove_last_slot(&mut self) {
        self.by_slot.pop();
        self.site_values.pop();
        self.touched.retain(|&slot| slot < self.by_slot.len());
    }

    pub fn set_site_value(&mut self, slot: usize, value: f64) {
        self.site_values[slot] = value;
        self.touch(slot);
    }

    fn touch(&mut self, slot: usize) {
        if self.touched.last() != Some(&slot) {
            self.touched.push(slot);
        }
        self.changes += 1;
    }

    pub fn insert(&mut self, served: TopTwo) {
        self.by_slot[served.slot as usize] += served.first - served.second;
        self.touch(served.slot as usize);
    }

    pub fn remove(&mut self, served: TopTwo) {
        self.by_slot[served.slot as usize] -= served.first - served.second;
        self.touch(served.slot as usize);
    }

    /// Ends an exchange. Each change leaves a rounding in a sum, so the sums are made afresh whenever the changes have
    /// taken about as long as that does. Their error then stays within that of a sum over all clients.
    pub fn settle(&mut self, served: &[TopTwo]) {
        if self.changes >= served.len() / 2 {
            *self = Self::new(served, std::mem::take(&mut self.site_values));
            return;
        }
        self.touched.sort_unstable();
        self.touched.dedup();
        while let Some(slot) = self.touched.pop().filter(|&slot| slot != NO_SLOT) {
            self.queue.push(self.queued(slot));
        }
        while self.queue.peek().is_some_and(|&top| !self.is_current(top)) {
            self.queue.pop();
        }
    }

    fn is_current(&self, entry: Reverse<Queued>) -> bool {
        entry.0.slot < self.by_slot.len() && entry == self.queued(entry.0.slot)
    }

    fn queued(&self, slot: usize) -> Reverse<Queued> {
        let loss = self.of(slot);
        let size = loss.abs().to_bits() as i64;
        Reverse(Queued {
            loss: if loss < 0.0 { -size } else { size },
            slot,
        })
    }
}
