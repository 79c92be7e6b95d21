//! The best selection so far, and the account of everything that was ruled out in its favour.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Goal;
use crate::constraints::Constraint;
use crate::functions::{Properties, SetFunction, state_of};
use crate::greedy::Greedy;
use crate::rounding::Resolution;
use crate::runtime::{Context, Error, Result, Standing};

/// What one step of a search costs beside its gains, in entries.
const OVERHEAD: u64 = 1 << 12;
/// How many entries a search may read to close gaps that rounding alone explains: some tenths of a second. Ties can
/// be far too many to go through, so it then leaves them open, and the result is not proven optimal.
const PATIENCE_WITH_NOISE: u64 = 1 << 30;

/// A feasible set. It has `gains` only if it is in the order that the user is to see.
#[derive(Clone)]
pub struct Choice {
    pub indices: Vec<usize>,
    pub gains: Option<Vec<f64>>,
    pub value: f64,
}

impl Choice {
    pub fn of(run: &Greedy) -> Self {
        Self {
            indices: run.chosen.clone(),
            gains: Some(run.gains.clone()),
            value: run.value(),
        }
    }
}

/// A number that threads read without a lock, and that only rises.
struct Rising(AtomicU64);

impl Rising {
    fn new(value: f64) -> Self {
        Self(AtomicU64::new(value.to_bits()))
    }

    fn get(&self) -> f64 {
        f64::from_bits(self.0.load(Relaxed))
    }

    fn raise(&self, value: f64) {
        let _ = self.0.fetch_update(Relaxed, Relaxed, |old| {
            (value > f64::from_bits(old)).then_some(value.to_bits())
        });
    }
}

pub struct Incumbent<'f> {
    pub function: &'f dyn SetFunction,
    pub constraint: &'f Constraint,
    pub properties: Properties,
    /// Every selection begins with these.
    pub initial: &'f [usize],
    /// The relative gap at which to stop.
    pub gap: f64,
    /// See [`Goal::wanted`].
    wanted: Option<f64>,
    /// The value of the empty set.
    empty: f64,
    /// The allowance for rounding in a bound near the best value.
    rounding_allowance: Rising,
    choice: Mutex<Choice>,
    /// That of `choice`, for reading without the lock.
    value: Rising,
    /// The highest bound among the parts of the search that were given up.
    pruned: Rising,
    /// Minus the lowest bound on the optimum so far.
    negated_bound: Rising,
    evaluations: AtomicU64,
    /// How many entries were read.
    work: AtomicU64,
    /// How many of those were for gaps that rounding alone explains.
    work_on_noise: AtomicU64,
    /// How many entries may be read.
    work_limit: Option<u64>,
    /// Whether the bound is all that is asked for.
    is_certifying: bool,
}

impl<'f> Incumbent<'f> {
    pub fn new(
        function: &'f dyn SetFunction,
        constraint: &'f Constraint,
        goal: &'f Goal,
        choice: Choice,
        empty: f64,
    ) -> Self {
        let properties = function.properties();
        Self {
            function,
            constraint,
            properties,
            initial: &goal.initial,
            gap: goal.gap,
            wanted: goal.wanted,
            empty,
            rounding_allowance: Rising::new(0.0),
            value: Rising::new(choice.value),
            choice: Mutex::new(choice),
            pruned: Rising::new(f64::NEG_INFINITY),
            negated_bound: Rising::new(-properties.structure.ceiling),
            evaluations: AtomicU64::new(0),
            work: AtomicU64::new(0),
            work_on_noise: AtomicU64::new(0),
            work_limit: goal.work_limit,
            is_certifying: goal.certified.is_some(),
        }
    }

    pub fn resolution(&self) -> Resolution {
        self.properties.resolution(self.empty, self.rounding_allowance.get())
    }

    /// Notes how wide the allowance for rounding is in a bound near the best value.
    pub fn note_allowance(&self, allowance: f64) {
        self.rounding_allowance.raise(allowance);
    }

    /// How much better a set must be to count. It is half of what a proof permits, because the final selection is
    /// evaluated once more, and may round differently then.
    pub fn tolerance(&self) -> f64 {
        self.resolution().tolerance(self.value()) / 2.0
    }

    pub fn value(&self) -> f64 {
        self.value.get()
    }

    pub fn choice(&self) -> Choice {
        self.choice.lock().unwrap().clone()
    }

    /// No feasible set is better than this.
    pub fn bound(&self) -> f64 {
        (-self.negated_bound.get()).max(self.value())
    }

    pub fn evaluations(&self) -> u64 {
        self.evaluations.load(Relaxed)
    }

    /// How many entries were read.
    pub fn work(&self) -> u64 {
        self.work.load(Relaxed)
    }

    /// How many more may be.
    pub fn work_left(&self) -> Option<u64> {
        self.work_limit.map(|limit| limit.saturating_sub(self.work()))
    }

    /// Whether a last step of so many entries, which can only lower the bound, would pass the limit for too little.
    pub fn cannot_afford_bound(&self, entries: u64) -> bool {
        !self.is_certifying && self.work_left().is_some_and(|left| left < entries)
    }

    /// Whether the search stops at a count of work, and so must not depend on the timing of threads.
    pub fn is_metered(&self) -> bool {
        self.work_limit.is_some()
    }

    /// Counts gains that read `entries` entries in all. Fails once the limit on work is passed, or the wanted value
    /// is reached.
    pub fn spend(&self, gains: u64, entries: u64) -> Result<()> {
        self.evaluations.fetch_add(gains, Relaxed);
        let work = self.work.fetch_add(entries + OVERHEAD, Relaxed) + entries + OVERHEAD;
        if self.work_limit.is_some_and(|limit| work > limit) || self.has_what_is_wanted() {
            Err(Error::OutOfTime)
        } else {
            Ok(())
        }
    }

    /// Runs `search` on sets that cannot exceed `bound`, and notes its work if only rounding keeps them in play.
    pub fn searching_below<T>(&self, bound: f64, search: impl FnOnce() -> T) -> T {
        let is_noise = self.is_noise(bound);
        let before = self.work.load(Relaxed);
        let result = search();
        if is_noise {
            self.work_on_noise
                .fetch_add(self.work.load(Relaxed) - before + OVERHEAD, Relaxed);
        }
        result
    }

    fn has_what_is_wanted(&self) -> bool {
        self.wanted.is_some_and(|wanted| self.value() >= wanted)
    }

    fn is_noise(&self, bound: f64) -> bool {
        let mark = self.wanted.unwrap_or(self.value());
        bound - mark <= self.resolution().noise(mark)
    }

    /// [`Self::spend`] for gains of the function itself.
    pub fn spend_gains(&self, gains: u64) -> Result<()> {
        self.spend(gains, gains * (self.properties.effort.per_gain as u64 + 64))
    }

    /// Keeps a feasible set if it is better.
    pub fn accept(&self, context: &Context, choice: Choice) {
        let mut best = self.choice.lock().unwrap();
        if choice.value > best.value {
            self.value.raise(choice.value);
            *best = choice;
        }
        self.show(context);
    }

    /// [`Self::accept`] for greedy's picks. Each of those gains, even if the total has too few digits to show it.
    pub fn accept_greedy(&self, context: &Context, choice: Choice) {
        let mut best = self.choice.lock().unwrap();
        if choice.value == best.value && best.indices.len() == self.initial.len() {
            *best = choice;
        } else {
            drop(best);
            self.accept(context, choice);
        }
    }

    /// The initial elements, and then the others of `set`, ascending.
    pub fn arrange(&self, set: &[usize]) -> Vec<usize> {
        let mut others = set[self.initial.len()..].to_vec();
        others.sort_unstable();
        [self.initial, &others].concat()
    }

    /// Evaluates a feasible set, in order, if its expected value is better.
    pub fn offer(&self, context: &Context, set: &[usize], expected: f64) -> Result<()> {
        if expected > self.value() {
            let choice = evaluate(context, self.function, self.arrange(set))?;
            self.accept(context, Choice { gains: None, ..choice });
        }
        Ok(())
    }

    /// Evaluates a feasible set, keeps it if it is better, and is then done with it.
    pub fn close_leaf(&self, context: &Context, set: &[usize]) -> Result<()> {
        let indices = self.arrange(set);
        let state = state_of(context, self.function, &indices)?;
        let value = state.value();
        let error = self.properties.rounding.allowance(value, 0.0, set.len()) + state.drift().in_value;
        self.accept(
            context,
            Choice {
                indices,
                gains: None,
                value,
            },
        );
        self.record_pruned(value + error);
        Ok(())
    }

    /// Whether sets that cannot exceed `bound` are not worth looking for.
    pub fn is_within_gap(&self, bound: f64) -> bool {
        let value = self.value();
        let origin = self.resolution().origin;
        let allowed = self.gap * (value - origin).abs().min((bound - origin).abs());
        let is_close = match self.wanted {
            Some(wanted) => bound < wanted || value >= wanted,
            None => bound - value <= self.tolerance().max(allowed),
        };
        is_close || self.work_on_noise.load(Relaxed) > PATIENCE_WITH_NOISE && self.is_noise(bound)
    }

    /// About the highest bound that [`Self::is_within_gap`] accepts, before it is rounded down.
    pub fn threshold(&self) -> f64 {
        let value = self.value();
        let allowed = self.gap * (value - self.resolution().origin).abs();
        self.wanted
            .unwrap_or(value + allowed.max(f64::from(self.properties.rounding.whole)))
    }

    /// Prunes some sets that cannot exceed `bound`. The bound on the optimum never falls below that.
    pub fn record_pruned(&self, bound: f64) {
        self.pruned.raise(bound);
    }

    /// [`Self::is_within_gap`], for a caller who then gives those sets up.
    pub fn prunes(&self, bound: f64) -> bool {
        let close = self.is_within_gap(bound);
        if close {
            self.record_pruned(bound);
        }
        close
    }

    /// States that every set that was not pruned is worth at most `bound`.
    pub fn update_bound(&self, context: &Context, bound: f64) {
        self.negated_bound
            .raise(-bound.max(self.pruned.get()).max(self.value()));
        self.show(context);
    }

    pub fn is_solved(&self) -> bool {
        self.is_within_gap(self.bound())
    }

    /// The answer to a question is for the search that asked it, and not for users.
    fn show(&self, context: &Context) {
        if self.wanted.is_some() {
            return;
        }
        context.report(|progress| {
            progress.standing = Some(Standing {
                value: self.value(),
                bound: self.bound(),
            })
        });
    }
}

/// Goes through a set in order.
pub fn evaluate(context: &Context, function: &dyn SetFunction, indices: Vec<usize>) -> Result<Choice> {
    let mut state = function.empty(context)?;
    let gains = Some(state.add_in_order(context, &indices)?);
    Ok(Choice {
        indices,
        gains,
        value: state.value(),
    })
}
