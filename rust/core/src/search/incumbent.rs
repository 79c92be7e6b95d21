//! The best selection so far, and the account of everything that was ruled out in its favour.

use std::sync::Mutex;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use super::Constraint;
use crate::functions::{Properties, SetFunction, replay};
use crate::{Context, Error, Result};

/// What one step of a search costs beside its gains, in entries.
const OVERHEAD: u64 = 1 << 12;

/// A feasible set. `gains` is `None` until someone has gone through it in order.
#[derive(Clone)]
pub struct Choice {
    pub indices: Vec<usize>,
    pub gains: Option<Vec<f64>>,
    pub value: f64,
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
        let _ = self.0.fetch_update(Relaxed, Relaxed, |old| (value > f64::from_bits(old)).then_some(value.to_bits()));
    }
}

pub struct Incumbent<'f> {
    pub function: &'f dyn SetFunction,
    pub constraint: &'f Constraint,
    pub properties: Properties,
    /// Every selection begins with these.
    pub initial: &'f [usize],
    /// The relative gap at which to stop, and the value that it is relative to.
    gap: (f64, f64),
    choice: Mutex<Choice>,
    value: Rising,
    /// The highest bound among the parts of the search that were given up.
    dismissed: Rising,
    /// Minus the lowest bound on the optimum so far.
    negated_bound: Rising,
    evaluations: AtomicU64,
    /// How many more entries may be read.
    allowance: Option<AtomicU64>,
}

impl<'f> Incumbent<'f> {
    pub fn new(
        function: &'f dyn SetFunction,
        constraint: &'f Constraint,
        initial: &'f [usize],
        choice: Choice,
        gap: (f64, f64),
        allowance: Option<u64>,
    ) -> Self {
        let properties = function.properties();
        Self {
            function,
            constraint,
            properties,
            initial,
            gap,
            value: Rising::new(choice.value),
            choice: Mutex::new(choice),
            dismissed: Rising::new(f64::NEG_INFINITY),
            negated_bound: Rising::new(-properties.ceiling),
            evaluations: AtomicU64::new(0),
            allowance: allowance.map(AtomicU64::new),
        }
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

    /// Whether the search stops at a count of work, and so must not depend on the timing of threads.
    pub fn is_metered(&self) -> bool {
        self.allowance.is_some()
    }

    /// Counts gains that read `entries` entries in all. Fails once the allowance is spent.
    pub fn spend(&self, gains: u64, entries: u64) -> Result<()> {
        self.evaluations.fetch_add(gains, Relaxed);
        match self
            .allowance
            .as_ref()
            .map(|left| left.fetch_update(Relaxed, Relaxed, |left| left.checked_sub(entries + OVERHEAD)))
        {
            Some(Err(_)) => Err(Error::OutOfTime),
            _ => Ok(()),
        }
    }

    /// [`Self::spend`] for gains of the function itself.
    pub fn spend_gains(&self, gains: u64) -> Result<()> {
        self.spend(gains, gains * (self.properties.cost as u64 + 64))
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

    /// The initial elements, and then the others of `set`, ascending.
    pub fn arrange(&self, set: &[usize]) -> Vec<usize> {
        let mut others = set[self.initial.len()..].to_vec();
        others.sort_unstable();
        [self.initial, &others].concat()
    }

    /// Evaluates a feasible set, in order, if its expected value is better.
    pub fn offer(&self, context: &Context, set: &[usize], expected: f64) -> Result<()> {
        if expected > self.value() {
            self.accept(context, evaluate(context, self.function, self.arrange(set))?);
        }
        Ok(())
    }

    /// Whether sets that cannot exceed `bound` are not worth looking for.
    pub fn is_close_to(&self, bound: f64) -> bool {
        let (value, (gap, origin)) = (self.value(), self.gap);
        let allowed = gap * (value - origin).abs().min((bound - origin).abs());
        bound - value <= self.properties.tolerance(value).max(allowed)
    }

    /// About the highest bound that [`Self::is_close_to`] accepts, before it is rounded down.
    pub fn threshold(&self) -> f64 {
        let (value, (gap, origin)) = (self.value(), self.gap);
        value + (gap * (value - origin).abs()).max(f64::from(self.properties.integral))
    }

    /// [`Self::is_close_to`], for a caller who then gives those sets up.
    pub fn dismisses(&self, bound: f64) -> bool {
        let close = self.is_close_to(bound);
        if close {
            self.dismissed.raise(bound);
        }
        close
    }

    /// States that every set that was not dismissed is worth at most `bound`.
    pub fn limit(&self, context: &Context, bound: f64) {
        self.negated_bound.raise(-bound.max(self.dismissed.get()).max(self.value()));
        self.show(context);
    }

    pub fn is_settled(&self) -> bool {
        self.is_close_to(self.bound())
    }

    fn show(&self, context: &Context) {
        context.report(|progress| progress.standing = Some((self.value(), self.bound())));
    }
}

/// Goes through a set in order.
pub fn evaluate(context: &Context, function: &dyn SetFunction, indices: Vec<usize>) -> Result<Choice> {
    let mut state = function.empty(context)?;
    let gains = Some(replay(context, &mut state, &indices)?);
    Ok(Choice { indices, gains, value: state.value() })
}
