//! The greedy step of section 2, with lazy evaluation.
//!
//! Each element has an upper bound on its gain: its last gain, or a closer estimate from the function. Only an
//! element whose bound could win is evaluated, and the winner always is, so the picks are those of the literal
//! algorithm. For a function that is not proven submodular, every gain is evaluated at every step.

use std::collections::BinaryHeap;

use super::Room;
use crate::bounds::Packing;
use crate::functions::{Boxed, Properties, SetFunction, gains_of, replay};
use crate::kernels::{larger, smaller};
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
    /// Gains count only up to this value.
    pub target: f64,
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
        let gains = replay(context, &mut state, initial)?;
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
            target: f64::INFINITY,
            exact_at: vec![0; bounds.len()],
            bounds,
            queue: None,
        };
        Ok((greedy, empty))
    }

    pub fn value(&self) -> f64 {
        self.state.value()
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
            Some(queue) if self.properties.proven => queue,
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
        let most = if self.target.is_finite() { self.target - self.value() } else { f64::INFINITY };
        for (&element, gain) in stale.iter().zip(gains) {
            self.bounds[element] = gain.min(most);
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

    /// A true bound on every set whose elements outside this one gain at most `total` here.
    pub fn secure(&self, total: f64) -> f64 {
        self.securing()(total)
    }

    /// [`Self::secure`] for many totals.
    pub fn securing(&self) -> impl Fn(f64) -> f64 + use<> {
        let (value, properties) = (self.value(), self.properties);
        let slack = 2.0 * self.room.constraint.limit as f64 * self.state.slack();
        move |total| properties.secure(value + total + slack, value.abs() + total.abs())
    }

    /// f(S) plus the largest gains at S that fit `room`: no set that fits it is better.
    pub fn bound(&mut self, context: &Context, room: &Room) -> Result<f64> {
        let total = self.pack_exactly(context, room, &self.candidates(room))?.total;
        Ok(self.secure(total))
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
        let unknown = |&element: &usize| !self.properties.proven || self.bounds[element] == f64::INFINITY;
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
        let mut estimate_cost = if whole && self.properties.proven { self.state.estimate_cost() } else { None };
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
        Ok(best.map(|best| (best.element(), self.bounds[best.element()])))
    }
}
