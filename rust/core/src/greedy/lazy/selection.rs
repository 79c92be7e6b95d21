//! Finding the best element with few evaluations.

use std::collections::binary_heap::{BinaryHeap, PeekMut};

use super::{Greedy, MEMBER, PATIENCE, Pick};
use crate::runtime::{Context, Result};

/// Where estimates lower most keys, as during the first picks, the queue is made anew. That goes on for this many picks.
/// Otherwise keys are lowered as they come to the top.
pub(super) const REBUILDING_PICKS: usize = 32;
/// Lowering a key at the top takes about as long as making this many anew.
const LOWERING_COST: usize = 12;

pub(super) type Queue = BinaryHeap<Key>;

/// Orders elements by priority, and then lowest index first, in one comparison.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Key(u128);

impl Key {
    fn new(priority: f64, element: usize) -> Self {
        // Adding zero makes -0 and 0 one value. The bits of a negative number fall as it rises.
        let bits = (priority + 0.0).to_bits();
        let rising = if priority < 0.0 { !bits } else { bits | 1 << 63 };
        Self(u128::from(rising) << 64 | u128::from(!(element as u64)))
    }

    fn element(self) -> usize {
        !(self.0 as u64) as usize
    }
}

/// The search for one pick.
#[derive(Default)]
struct Step {
    /// The best of the exact gains so far.
    best: Option<Key>,
    /// The elements whose exact gain is known. They are out of the queue until the step ends.
    evaluated: Vec<usize>,
    /// How many gains were evaluated since the step began, or since the estimates.
    spent: usize,
    /// How many keys were lowered at the top of the queue.
    lowered: usize,
}

impl Greedy<'_> {
    /// The key of an element's bound plus `slack`.
    pub(super) fn key(&self, element: usize, slack: f64) -> Key {
        let gain = self.bounds[element] + slack;
        let cost = self
            .room
            .constraint
            .cost(element)
            .filter(|_| self.by_cost && gain != 0.0);
        Key::new(cost.map_or(gain, |cost| gain / cost), element)
    }

    pub(super) fn enqueue(&mut self, context: &Context, elements: &[usize]) -> Result<Queue> {
        self.evaluate_unknown(context, elements)?;
        Ok(elements.iter().map(|&element| self.key(element, 0.0)).collect())
    }

    /// Finds the best element of the queue, which keeps it and all others that may still be chosen. With an
    /// `estimate_cost`, the function's estimates are used, once, if lazy evaluation takes too long.
    pub(super) fn select(
        &mut self,
        context: &Context,
        queue: &mut Queue,
        mut estimate_cost: Option<usize>,
    ) -> Result<Option<Pick>> {
        let mut step = Step::default();
        loop {
            // Batches grow with the work done, so a long step needs few of them and a short one wastes little.
            let size = self.properties.effort.batch.max(step.spent / 2);
            if estimate_cost.is_some_and(|cost| cost < PATIENCE * (step.spent + size)) {
                self.estimate_queue(context, queue)?;
                estimate_cost = None;
                step.spent = 0;
                continue;
            }
            let contenders = self.pop_contenders(queue, &mut step, size);
            if contenders.is_empty() {
                return self.conclude(context, queue, step);
            }
            self.evaluate(context, &contenders)?;
            step.best = step
                .best
                .max(contenders.iter().map(|&element| self.key(element, 0.0)).max());
            step.spent += contenders.len();
            step.evaluated.extend(contenders);
        }
    }

    fn estimate_queue(&mut self, context: &Context, queue: &mut Queue) -> Result<()> {
        self.estimate(context)?;
        if self.chosen.len() < self.rebuilds_until {
            *queue = queue.iter().map(|key| self.key(key.element(), 0.0)).collect();
        }
        Ok(())
    }

    /// Takes up to `size` elements off the queue whose gains are unknown, and could beat the best of the step.
    fn pop_contenders(&self, queue: &mut Queue, step: &mut Step, size: usize) -> Vec<usize> {
        let slack = self.state.slack();
        let mut contenders = Vec::new();
        while contenders.len() < size
            && let Some(&top) = queue.peek()
        {
            let element = top.element();
            if self.bounds[element] == MEMBER || !self.room.admits(element) {
                queue.pop();
                continue;
            }
            if step.best.is_some_and(|best| top.max(self.key(element, slack)) < best) {
                break;
            }
            queue.pop();
            let key = self.key(element, 0.0);
            if key < top {
                // Its bound has fallen since it was queued.
                queue.push(key);
                step.lowered += 1;
            } else if self.is_exact(element, slack) {
                step.evaluated.push(element);
                step.best = step.best.max(Some(key));
            } else {
                contenders.push(element);
            }
        }
        contenders
    }

    /// Puts the evaluated elements back into the queue, and names the winner.
    fn conclude(&mut self, context: &Context, queue: &mut Queue, step: Step) -> Result<Option<Pick>> {
        queue.extend(step.evaluated.into_iter().map(|element| self.key(element, 0.0)));
        if LOWERING_COST * step.lowered > queue.len() {
            self.rebuilds_until = self.chosen.len() + REBUILDING_PICKS;
        }
        let Some(mut element) = step.best.map(Key::element) else {
            return Ok(None);
        };
        if self.bounds[element] >= self.properties.rounding.coarse_from {
            element = self.break_near_tie(context, queue, element)?;
        }
        Ok(Some(Pick {
            element,
            gain: self.bounds[element],
        }))
    }

    /// The truly best of `leader`, whose computed gain is highest, and the elements within rounding of it.
    ///
    /// A gain in distance is a far distance less a near one. Where users write 1e18 for "far", that difference has
    /// none of the near one's digits, and sites that differ in nothing else would tie.
    fn break_near_tie(&mut self, context: &Context, queue: &mut Queue, leader: usize) -> Result<usize> {
        let band = 2.0 * self.properties.rounding.error(self.bounds[leader], 0);
        let least_gain = self.bounds[leader] - band;
        let least_key = self.key(leader, -band);
        let mut close = Vec::new();
        while let Some(top) = queue.peek_mut().filter(|top| **top >= least_key) {
            close.push(PeekMut::pop(top));
        }
        queue.extend(&close);

        let cost = |element: usize| self.room.constraint.cost(element).filter(|_| self.by_cost);
        let is_rival = |&element: &usize| {
            let is_close = element != leader && self.bounds[element] >= least_gain;
            is_close && self.room.admits(element) && cost(element) == cost(leader)
        };
        let mut rivals: Vec<usize> = close.into_iter().map(Key::element).filter(is_rival).collect();
        rivals.sort_unstable();
        self.evaluate(context, &rivals)?;
        let mut best = leader;
        for rival in rivals {
            context.check()?;
            if self.bounds[rival] >= least_gain && self.state.outgains(context, rival, best)? {
                best = rival;
            }
        }
        Ok(best)
    }
}
