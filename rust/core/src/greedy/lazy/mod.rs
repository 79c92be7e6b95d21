//! The greedy step of section 2, with lazy evaluation (Minoux, 1978) and estimates.
//!
//! The literal algorithm asks for every gain at every step. But a submodular function's gains only fall, so an old
//! gain is an upper bound, and an element whose bound is below another's true gain cannot win.
//!
//! The invariant: for every element outside the set, `bounds` holds at least its present gain, less the function's
//! slack; and the queue holds every element that may still be chosen, under a key at least that of its bound. A step
//! ends only when its best exact gain beats every key that is left, with ties to the lowest index. So the picks are
//! those of the literal algorithm, however the bounds were found and whatever was evaluated on the way.
//!
//! Old gains are poor bounds when one pick lowers them all, as early picks do. Some functions can then *estimate* all
//! gains from the rows that changed, for far less than evaluating them. An estimate is only ever a closer bound: the
//! winner is still evaluated exactly.
//!
//! For a function that is not known to be submodular, every gain is evaluated at every step.
//!
//! This file has the state of a run, `selection` finds the next pick, and `bounds` says what a run proves.

mod bounds;
mod selection;

use self::selection::{Queue, REBUILDING_PICKS};
use crate::constraints::Room;
use crate::functions::{BoxedState, Properties, SetFunction, Steps, gains_of};
use crate::kernels::{larger, smaller};
use crate::rounding::Drift;
use crate::runtime::{Context, Result};

/// A step turns to the function's estimates once lazy evaluation has cost this fraction of them.
const PATIENCE: usize = 16;
/// The bound of an element that is in the set.
const MEMBER: f64 = f64::NEG_INFINITY;

#[derive(Clone, Copy)]
pub struct Pick {
    pub element: usize,
    pub gain: f64,
}

/// A run of greedy, at the set that it has reached.
#[derive(Clone)]
pub struct Greedy<'f> {
    state: BoxedState<'f>,
    pub properties: Properties,
    /// The value of the empty set.
    pub empty: f64,
    /// What the set leaves of the constraint.
    pub room: Room<'f>,
    /// The set, in the order in which it was chosen.
    pub chosen: Vec<usize>,
    /// The gain of each chosen element; NaN for one that came by [`Self::enter`].
    pub gains: Vec<f64>,
    /// How many gains have been evaluated or estimated.
    pub evaluations: u64,
    /// How many of those were only estimated.
    pub estimated: u64,
    /// Whether elements are ranked by gain per cost.
    pub by_cost: bool,
    /// Gains count only up to this size. It may only fall.
    pub gain_cap: f64,
    /// For each element, an upper bound on its gain: infinite until it is first evaluated, and [`MEMBER`] once chosen.
    bounds: Vec<f64>,
    /// For each element, the size of the set, plus one, at which its bound was the exact gain.
    exact_at: Vec<u32>,
    /// `None` until the first step. It may still hold members, and elements that no longer fit.
    queue: Option<Queue>,
    /// Up to this size of the set, estimates make the queue anew.
    rebuilds_until: usize,
}

impl<'f> Greedy<'f> {
    /// Starts from `initial`. `room` is what the empty set leaves.
    pub fn new(
        context: &Context,
        function: &'f dyn SetFunction,
        mut room: Room<'f>,
        initial: &[usize],
    ) -> Result<Self> {
        let mut state = function.empty(context)?;
        let empty = state.value();
        let gains = state.add_in_order(context, initial)?;
        let mut bounds = vec![f64::INFINITY; function.size()];
        for &element in initial {
            room.take(element);
            bounds[element] = MEMBER;
        }
        Ok(Self {
            state,
            empty,
            properties: function.properties(),
            by_cost: room.constraint.knapsack.is_some(),
            room,
            chosen: initial.to_vec(),
            evaluations: gains.len() as u64,
            estimated: 0,
            gains,
            gain_cap: f64::INFINITY,
            exact_at: vec![0; bounds.len()],
            bounds,
            queue: None,
            rebuilds_until: REBUILDING_PICKS,
        })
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
        !self.properties.rounding.drifts && self.slack() == 0.0
    }

    pub fn state(&self) -> BoxedState<'f> {
        self.state.clone()
    }

    /// The elements outside the set that `room` admits.
    pub fn candidates(&self, room: &Room) -> Vec<usize> {
        (0..self.bounds.len())
            .filter(|&element| self.bounds[element] != MEMBER && room.admits(element))
            .collect()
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

    pub fn take(&mut self, context: &Context, Pick { element, gain }: Pick) -> Result<()> {
        self.enter(context, &[element])?;
        self.gains[self.chosen.len() - 1] = gain;
        Ok(())
    }

    /// The paper's stopping rule: the next pick, unless it gains nothing and the set need not be filled.
    pub fn next(&mut self, context: &Context, fill: bool) -> Result<Option<Pick>> {
        if self.room.picks == 0 {
            return Ok(None);
        }
        let steps = Steps {
            taken: self.chosen.len(),
            left: self.room.picks,
        };
        if let Some(effort) = self.state.condense(context, steps)? {
            self.properties.effort = effort;
        }
        let mut queue = match self.queue.take() {
            Some(queue) if self.properties.structure.submodular => queue,
            _ => self.enqueue(context, &self.candidates(&self.room))?,
        };
        let estimate_cost = self
            .state
            .estimate_cost()
            .filter(|_| self.properties.structure.submodular);
        let best = self.select(context, &mut queue, estimate_cost)?;
        self.queue = Some(queue);
        Ok(best.filter(|pick| fill || pick.gain > 0.0))
    }

    /// Picks until the paper's algorithm stops.
    pub fn finish(&mut self, context: &Context, fill: bool) -> Result<()> {
        while let Some(pick) = self.next(context, fill)? {
            self.take(context, pick)?;
            context.advance_progress(1);
        }
        Ok(())
    }

    /// The best of some candidates, with its gain.
    pub fn best_of(&mut self, context: &Context, elements: &[usize]) -> Result<Option<Pick>> {
        let mut queue = self.enqueue(context, elements)?;
        self.select(context, &mut queue, None)
    }

    /// Takes all of some elements that fit together, the one with the highest gain first.
    pub fn take_in_order(&mut self, context: &Context, elements: &[usize]) -> Result<()> {
        let mut queue = self.enqueue(context, elements)?;
        while let Some(pick) = self.select(context, &mut queue, None)? {
            self.take(context, pick)?;
            if !self.properties.structure.submodular {
                let is_left = |&element: &usize| self.bounds[element] != MEMBER;
                let left: Vec<usize> = elements.iter().copied().filter(is_left).collect();
                queue = self.enqueue(context, &left)?;
            }
        }
        Ok(())
    }

    /// Makes the bounds of these elements exact.
    pub fn evaluate(&mut self, context: &Context, elements: &[usize]) -> Result<()> {
        let slack = self.state.slack();
        let stale: Vec<usize> = elements
            .iter()
            .copied()
            .filter(|&element| !self.is_exact(element, slack))
            .collect();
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

    /// Whether the bound is the present gain. A gain of 0 stays 0 if it can neither rise nor be negative.
    fn is_exact(&self, element: usize, slack: f64) -> bool {
        self.exact_at[element] as usize == self.chosen.len() + 1
            || self.properties.structure.monotone_submodular && self.bounds[element] == 0.0 && slack == 0.0
    }

    /// Evaluates the elements that have no bound, unless they are most and the function can estimate them.
    fn evaluate_unknown(&mut self, context: &Context, elements: &[usize]) -> Result<()> {
        let unbounded = elements
            .iter()
            .filter(|&&element| self.bounds[element] == f64::INFINITY);
        let are_most = self.properties.structure.submodular && 2 * unbounded.count() > self.bounds.len();
        if are_most && self.state.estimate_cost().is_some() {
            self.estimate(context)?;
        }
        let unknown = |&element: &usize| !self.properties.structure.submodular || self.bounds[element] == f64::INFINITY;
        let unknown: Vec<usize> = elements.iter().copied().filter(unknown).collect();
        self.evaluate(context, &unknown)
    }

    /// Lowers every bound that is not exact to the function's estimate.
    fn estimate(&mut self, context: &Context) -> Result<()> {
        let now = self.chosen.len() as u32 + 1;
        let estimates = self.state.estimates(context)?.unwrap_or_default();
        let known = self.bounds.iter_mut().zip(&self.exact_at).zip(estimates);
        let count = context.simd.run(
            #[inline(always)]
            || {
                let mut count = 0;
                for ((bound, &exact_at), &estimate) in known {
                    *bound = if exact_at == now {
                        *bound
                    } else {
                        smaller(larger(estimate, 0.0), *bound)
                    };
                    count += u64::from(exact_at != now);
                }
                count
            },
        );
        self.evaluations += count;
        self.estimated += count;
        Ok(())
    }
}
