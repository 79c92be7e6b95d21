//! The greedy step of section 2, with lazy evaluation.
//!
//! Each element has an upper bound on its gain: its last gain, or a closer estimate from the function. Only an
//! element whose bound could win is evaluated, and the winner always is, so the picks are those of the literal
//! algorithm. For a function that is not known to be submodular, every gain is evaluated at every step.

use std::collections::binary_heap::{BinaryHeap, PeekMut};

use super::Room;
use crate::bounds::Packing;
use crate::functions::{Boxed, Properties, SetFunction, gains_of};
use crate::kernels::{larger, smaller};
use crate::rounding::{Drift, SafeBound, TIE};
use crate::{Context, Result};

/// A step turns to the function's estimates once lazy evaluation has cost this fraction of them.
const PATIENCE: usize = 16;
const EARLY_PICKS: usize = 32;
const MEMBER: f64 = f64::NEG_INFINITY;

/// Orders elements by key, and then lowest index first, in one comparison.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Entry(u128);

impl Entry {
    fn new(key: f64, element: usize) -> Self {
        // Adding zero makes -0 and 0 one value. The bits of a negative number fall as it rises.
        let bits = (key + 0.0).to_bits();
        let rising = if key < 0.0 { !bits } else { bits | 1 << 63 };
        Self(u128::from(rising) << 64 | u128::from(!(element as u64)))
    }

    fn element(self) -> usize {
        !(self.0 as u64) as usize
    }
}

#[derive(Clone)]
pub struct Greedy<'f> {
    state: Boxed<'f>,
    pub properties: Properties,
    pub room: Room<'f>,
    pub chosen: Vec<usize>,
    /// The gain of each chosen element; NaN for one that came by [`Self::enter`].
    pub gains: Vec<f64>,
    pub evaluations: u64,
    /// Whether elements are ranked by gain per cost.
    pub by_cost: bool,
    /// Gains count only up to this size. It may only fall.
    pub gain_cap: f64,
    bounds: Vec<f64>,
    /// The size of the set, plus one, at which each bound was the exact gain.
    exact_at: Vec<u32>,
    /// The candidates, under keys that are at least those of their bounds.
    queue: Option<BinaryHeap<Entry>>,
}

impl<'f> Greedy<'f> {
    /// Starts from `initial`, and returns the value of the empty set too. `room` is what the empty set leaves.
    pub fn new(
        context: &Context,
        function: &'f dyn SetFunction,
        mut room: Room<'f>,
        initial: &[usize],
    ) -> Result<(Self, f64)> {
        let mut state = function.empty(context)?;
        let empty = state.value();
        let gains = state.add_in_order(context, initial)?;
        let mut bounds = vec![f64::INFINITY; function.size()];
        for &element in initial {
            room.take(element);
            bounds[element] = MEMBER;
        }
        let greedy = Self {
            state,
            properties: function.properties(),
            by_cost: room.constraint.knapsack.is_some(),
            room,
            chosen: initial.to_vec(),
            evaluations: gains.len() as u64,
            gains,
            gain_cap: f64::INFINITY,
            exact_at: vec![0; bounds.len()],
            bounds,
            queue: None,
        };
        Ok((greedy, empty))
    }

    pub fn value(&self) -> f64 {
        self.state.value()
    }

    pub fn drift(&self) -> Drift {
        self.state.drift()
    }

    pub fn slack(&self) -> f64 {
        self.state.slack()
    }

    /// Whether all error is in proportion to the values, so that it is known without asking the state.
    pub fn has_steady_rounding(&self) -> bool {
        !self.properties.drifts && self.slack() == 0.0
    }

    pub fn state(&self) -> Boxed<'f> {
        self.state.clone()
    }

    /// The elements outside the set that `room` admits.
    pub fn candidates(&self, room: &Room) -> Vec<usize> {
        (0..self.bounds.len()).filter(|&element| self.bounds[element] != MEMBER && room.admits(element)).collect()
    }

    /// An upper bound on an element's gain.
    pub fn gain_bound(&self, element: usize) -> f64 {
        self.bounds[element]
    }

    /// Adds elements without asking what they gain.
    pub fn enter(&mut self, context: &Context, elements: &[usize]) -> Result<()> {
        if elements.is_empty() {
            return Ok(());
        }
        self.state.add(context, elements)?;
        for &element in elements {
            self.room.take(element);
            self.bounds[element] = MEMBER;
            self.chosen.push(element);
            self.gains.push(f64::NAN);
        }
        Ok(())
    }

    pub fn take(&mut self, context: &Context, (element, gain): (usize, f64)) -> Result<()> {
        self.enter(context, &[element])?;
        self.gains[self.chosen.len() - 1] = gain;
        Ok(())
    }

    /// The paper's stopping rule: the next pick, unless it gains nothing and the set need not be filled.
    pub fn next(&mut self, context: &Context, fill: bool) -> Result<Option<(usize, f64)>> {
        if self.room.picks == 0 {
            return Ok(None);
        }
        let mut queue = match self.queue.take() {
            Some(queue) if self.properties.submodular => queue,
            _ => self.enqueue(context, &self.candidates(&self.room))?,
        };
        let best = self.select(context, &mut queue, true)?;
        self.queue = Some(queue);
        Ok(best.filter(|&(_, gain)| fill || gain > 0.0))
    }

    /// Picks until the paper's algorithm stops.
    pub fn finish(&mut self, context: &Context, fill: bool) -> Result<()> {
        while let Some(pick) = self.next(context, fill)? {
            self.take(context, pick)?;
            context.advance(1);
        }
        Ok(())
    }

    /// The best of some candidates, with its gain.
    pub fn best_of(&mut self, context: &Context, elements: &[usize]) -> Result<Option<(usize, f64)>> {
        let mut queue = self.enqueue(context, elements)?;
        self.select(context, &mut queue, false)
    }

    /// Makes the bounds of these elements exact.
    pub fn evaluate(&mut self, context: &Context, elements: &[usize]) -> Result<()> {
        let slack = self.state.slack();
        let stale: Vec<usize> = elements.iter().copied().filter(|&element| !self.is_exact(element, slack)).collect();
        if stale.is_empty() {
            return Ok(());
        }
        context.check()?;
        let gains = gains_of(context, &mut self.state, &stale)?;
        for (&element, gain) in stale.iter().zip(gains) {
            self.bounds[element] = gain.min(self.gain_cap);
            self.exact_at[element] = self.chosen.len() as u32 + 1;
        }
        self.evaluations += stale.len() as u64;
        Ok(())
    }

    /// The best packing of the elements' current bounds into `room`.
    pub fn pack(&self, room: &Room, elements: &[usize]) -> Packing {
        Packing::new(room, elements, elements.iter().map(|&element| self.bounds[element]).collect())
    }

    /// The best packing of the elements' gains into `room`. Only gains that can be part of it are evaluated.
    pub fn pack_exactly(&mut self, context: &Context, room: &Room, elements: &[usize]) -> Result<Packing> {
        self.evaluate_unknown(context, elements)?;
        let mut more = room.picks.max(self.properties.batch);
        if self.state.estimate_cost().is_some_and(|cost| cost <= PATIENCE * more) {
            self.estimate(context)?;
        }
        loop {
            let (packing, slack) = (self.pack(room, elements), self.state.slack());
            let packed = packing.picks.iter().map(|&(position, _)| elements[position]);
            let mut wanted: Vec<usize> = packed.filter(|&element| !self.is_exact(element, slack)).collect();
            if wanted.is_empty() {
                return Ok(packing);
            }
            // The runners-up come next: taking more of them each time keeps the rounds few.
            let mut stale: Vec<usize> =
                elements.iter().copied().filter(|&other| !self.is_exact(other, slack)).collect();
            if more < stale.len() {
                stale.select_nth_unstable_by_key(more, |&element| std::cmp::Reverse(self.entry(element, 0.0)));
                stale.truncate(more);
            }
            wanted.extend(stale);
            wanted.sort_unstable();
            wanted.dedup();
            self.evaluate(context, &wanted)?;
            more += more / 2 + 1;
        }
    }

    /// Bounds the sets whose elements outside this one have gains here that add up to at most `total`.
    pub fn safe_bound(&self, total: f64) -> SafeBound {
        // Each gain may have risen by the slack since it was found, and each member may cost a set that much.
        self.safe_bound_with_slack(total, 2 * self.room.constraint.limit)
    }

    /// What this very set is worth at most.
    pub fn safe_value(&self) -> f64 {
        let value = self.value();
        value + self.properties.rounding.allowance(value, 0.0, self.chosen.len()) + self.drift().in_value
    }

    /// f(S) plus the largest gains at S that fit `room`, which the first elements of S left: no set that holds those
    /// and fits is better.
    pub fn bound(&mut self, context: &Context, room: &Room) -> Result<f64> {
        let elements = self.candidates(room);
        let added = room.picks - self.room.picks;
        if elements.is_empty() && added == 0 {
            return Ok(self.value());
        }
        let total = self.pack_exactly(context, room, &elements)?.total;
        // At the start, a single pick gains just what it is said to.
        let slack_steps = if room.picks == 1 && added == 0 { 0 } else { 2 * self.room.constraint.limit };
        Ok(self.safe_bound_with_slack(total, slack_steps).at(total))
    }

    /// The bound that follows from the share of the optimum which greedy is sure to add to the value `start`.
    pub fn bound_by_guarantee(&self, start: f64, guarantee: f64, is_one_step: bool) -> SafeBound {
        let mut bound = self.safe_bound(0.0);
        let gained = (bound.constant - start).max(0.0);
        // Each step may have missed the best gain by the rounding of both.
        let missed_by_steps = if is_one_step && gained >= self.properties.coarse_from {
            TIE * bound.constant.abs()
        } else {
            2.0 * self.properties.rounding.error(gained, self.chosen.len())
        };
        bound.allowance = (bound.allowance + missed_by_steps) / guarantee;
        if guarantee < 1.0 {
            bound.constant += gained * ((1.0 + 16.0 * f64::EPSILON) / guarantee - 1.0);
        }
        bound
    }

    fn safe_bound_with_slack(&self, total: f64, slack_steps: usize) -> SafeBound {
        let value = self.value();
        let drift = self.drift();
        let limit = self.room.constraint.limit;
        let allowance = self.properties.rounding.allowance(value, total, self.chosen.len() + limit)
            + drift.in_value
            + limit as f64 * drift.in_each_gain
            + slack_steps as f64 * self.slack();
        self.properties.safe_bound(value, allowance)
    }

    fn is_exact(&self, element: usize, slack: f64) -> bool {
        self.exact_at[element] as usize == self.chosen.len() + 1
            || self.properties.proven && self.bounds[element] == 0.0 && slack == 0.0
    }

    fn entry(&self, element: usize, slack: f64) -> Entry {
        let gain = self.bounds[element] + slack;
        let cost = self.room.constraint.cost(element).filter(|_| self.by_cost && gain != 0.0);
        Entry::new(cost.map_or(gain, |cost| gain / cost), element)
    }

    fn evaluate_unknown(&mut self, context: &Context, elements: &[usize]) -> Result<()> {
        let unknown = |&element: &usize| !self.properties.submodular || self.bounds[element] == f64::INFINITY;
        let unknown: Vec<usize> = elements.iter().copied().filter(unknown).collect();
        self.evaluate(context, &unknown)
    }

    fn enqueue(&mut self, context: &Context, elements: &[usize]) -> Result<BinaryHeap<Entry>> {
        self.evaluate_unknown(context, elements)?;
        Ok(elements.iter().map(|&element| self.entry(element, 0.0)).collect())
    }

    fn estimate(&mut self, context: &Context) -> Result<()> {
        let now = self.chosen.len() as u32 + 1;
        let estimates = self.state.estimates(context)?.unwrap_or_default();
        let known = self.bounds.iter_mut().zip(&self.exact_at).zip(estimates);
        self.evaluations += context.simd.run(
            #[inline(always)]
            || {
                let mut count = 0;
                for ((bound, &exact_at), &estimate) in known {
                    *bound = if exact_at == now { *bound } else { smaller(larger(estimate, 0.0), *bound) };
                    count += u64::from(exact_at != now);
                }
                count
            },
        );
        Ok(())
    }

    /// Finds the best element of the queue, which keeps it and all others that may still be chosen.
    fn select(
        &mut self,
        context: &Context,
        queue: &mut BinaryHeap<Entry>,
        whole: bool,
    ) -> Result<Option<(usize, f64)>> {
        let mut estimate_cost = if whole && self.properties.submodular { self.state.estimate_cost() } else { None };
        let (mut best, mut settled, mut spent) = (None::<Entry>, Vec::new(), 0);
        loop {
            let size = self.properties.batch.max(spent / 2);
            if estimate_cost.take_if(|cost| *cost < PATIENCE * (spent + size)).is_some() {
                self.estimate(context)?;
                // Keys are lowered as they come to the top, except early on, when most would.
                if self.chosen.len() < EARLY_PICKS {
                    *queue = queue.iter().map(|entry| self.entry(entry.element(), 0.0)).collect();
                }
                spent = 0;
                continue;
            }
            let (slack, mut batch) = (self.state.slack(), Vec::new());
            while let Some(&top) = queue.peek().filter(|_| batch.len() < size) {
                let element = top.element();
                let usable = self.bounds[element] != MEMBER && self.room.admits(element);
                if usable && best.is_some_and(|best| top.max(self.entry(element, slack)) < best) {
                    break;
                }
                queue.pop();
                if usable && self.entry(element, 0.0) < top {
                    queue.push(self.entry(element, 0.0));
                } else if usable && self.is_exact(element, slack) {
                    settled.push(element);
                    best = best.max(Some(self.entry(element, 0.0)));
                } else if usable {
                    batch.push(element);
                }
            }
            if batch.is_empty() {
                break;
            }
            self.evaluate(context, &batch)?;
            best = best.max(batch.iter().map(|&element| self.entry(element, 0.0)).max());
            spent += batch.len();
            settled.extend(batch);
        }
        queue.extend(settled.into_iter().map(|element| self.entry(element, 0.0)));
        let Some(mut best) = best.map(Entry::element) else { return Ok(None) };
        if self.bounds[best] >= self.properties.coarse_from {
            best = self.settle_close_call(context, queue, best)?;
        }
        Ok(Some((best, self.bounds[best])))
    }

    /// The truly best of `leader`, whose computed gain is highest, and the elements within rounding of it.
    ///
    /// A gain in distance is a far distance less a near one. Where users write 1e18 for "far", that difference has
    /// none of the near one's digits, and sites that differ in nothing else would tie.
    fn settle_close_call(&mut self, context: &Context, queue: &mut BinaryHeap<Entry>, leader: usize) -> Result<usize> {
        let band = 2.0 * self.properties.rounding.error(self.bounds[leader], 0);
        let least_gain = self.bounds[leader] - band;
        let least_entry = self.entry(leader, -band);
        let mut close = Vec::new();
        while let Some(top) = queue.peek_mut().filter(|top| **top >= least_entry) {
            close.push(PeekMut::pop(top));
        }
        queue.extend(&close);

        let cost = |element: usize| self.room.constraint.cost(element).filter(|_| self.by_cost);
        let is_rival = |&element: &usize| {
            let is_close = element != leader && self.bounds[element] >= least_gain;
            is_close && self.room.admits(element) && cost(element) == cost(leader)
        };
        let mut rivals: Vec<usize> = close.into_iter().map(Entry::element).filter(is_rival).collect();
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
