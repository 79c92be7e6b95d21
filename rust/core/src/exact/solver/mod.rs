//! What all parts of a search share: the problem, the incumbent, and the account of everything that was ruled out in
//! its favour.

mod certificates;
mod incumbent;
mod meter;
mod rising;
mod stop_rule;

use self::certificates::Certificates;
use self::incumbent::Incumbent;
pub use self::incumbent::{Choice, evaluate};
use self::meter::{OVERHEAD, WorkMeter};
use self::rising::Rising;
use self::stop_rule::StopRule;
use super::log::SearchLog;
use super::{Goal, Status};
use crate::constraints::Constraint;
use crate::functions::{Properties, SetFunction, state_of};
use crate::runtime::{Context, Result, Standing};

pub struct Solver<'f> {
    pub function: &'f dyn SetFunction,
    pub constraint: &'f Constraint,
    pub properties: Properties,
    pub goal: &'f Goal,
    /// Every selection begins with these.
    pub initial: &'f [usize],
    pub incumbent: Incumbent,
    pub certificates: Certificates,
    pub meter: WorkMeter,
    pub rule: StopRule,
    pub log: SearchLog,
    /// The highest bound among the parts of the search that were given up.
    pruned: Rising,
    /// Minus the lowest bound on the optimum so far.
    negated_bound: Rising,
}

impl<'f> Solver<'f> {
    /// `empty` is the value of the empty set.
    pub fn new(
        function: &'f dyn SetFunction,
        constraint: &'f Constraint,
        goal: &'f Goal,
        choice: Choice,
        empty: f64,
    ) -> Self {
        Self::with_properties(function, function.properties(), constraint, goal, choice, empty)
    }

    /// For a search with other properties than those of `function`.
    pub fn with_properties(
        function: &'f dyn SetFunction,
        properties: Properties,
        constraint: &'f Constraint,
        goal: &'f Goal,
        choice: Choice,
        empty: f64,
    ) -> Self {
        Self {
            function,
            constraint,
            properties,
            goal,
            initial: &goal.initial,
            incumbent: Incumbent::new(choice),
            certificates: Certificates::default(),
            meter: WorkMeter::new(goal.work_limit),
            rule: StopRule::new(goal, &properties, empty),
            log: SearchLog::default(),
            pruned: Rising::new(f64::NEG_INFINITY),
            negated_bound: Rising::new(-properties.structure.ceiling),
        }
    }

    /// A search with a limit on its work must not depend on the timing of threads, and so has only one.
    pub fn threads(&self, context: &Context) -> usize {
        if self.meter.has_limit() { 1 } else { context.threads() }
    }

    /// How much better than the incumbent a set must be to count.
    pub fn tolerance(&self) -> f64 {
        self.rule.tolerance(self.incumbent.value())
    }

    /// No feasible set is better than this.
    pub fn bound(&self) -> f64 {
        (-self.negated_bound.get()).max(self.incumbent.value())
    }

    /// Runs `search` on sets that cannot exceed `bound`, and notes its work if only rounding keeps them in play.
    pub fn searching_below<T>(&self, bound: f64, search: impl FnOnce() -> T) -> T {
        let is_noise = self.rule.is_noise(self.incumbent.value(), bound);
        let before = self.meter.work();
        let result = search();
        if is_noise {
            self.rule.note_work_on_noise(self.meter.work() - before + OVERHEAD);
        }
        result
    }

    /// Counts gains of the function itself.
    pub fn spend_gains(&self, gains: u64) -> Result<()> {
        self.meter
            .spend(gains, gains * (self.properties.effort.per_gain as u64 + 64))
    }

    /// Keeps a feasible set if it is better.
    pub fn accept(&self, context: &Context, choice: Choice) {
        self.incumbent.consider(choice, |_| false);
        self.log.show(context, self.standing());
    }

    /// [`Self::accept`] for a first selection. Each of greedy's picks gains, even if the total has too few digits to
    /// show it, so a selection also replaces an equal one that it begins with.
    pub fn accept_first(&self, context: &Context, choice: Choice) {
        let indices = choice.indices.clone();
        self.incumbent
            .consider(choice, |known| indices.starts_with(&known.indices));
        self.log.show(context, self.standing());
    }

    /// The initial elements, and then the others of `set`, ascending.
    pub fn arrange(&self, set: &[usize]) -> Vec<usize> {
        let mut others = set[self.initial.len()..].to_vec();
        others.sort_unstable();
        [self.initial, &others].concat()
    }

    /// Evaluates a feasible set, in order, if its expected value is better.
    pub fn offer(&self, context: &Context, set: &[usize], expected: f64) -> Result<()> {
        if expected > self.incumbent.value() {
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
        self.rule.stops(self.incumbent.value(), bound)
    }

    /// About the highest bound that [`Self::is_within_gap`] accepts, before it is rounded down.
    pub fn threshold(&self) -> f64 {
        self.rule.threshold(self.incumbent.value())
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
            .raise(-bound.max(self.pruned.get()).max(self.incumbent.value()));
        self.log.show(context, self.standing());
    }

    /// States that every feasible set is worth at most `bound`, even those that were pruned at a higher one.
    pub fn update_bound_on_all(&self, bound: f64) {
        self.negated_bound.raise(-bound);
    }

    pub fn is_solved(&self) -> bool {
        self.is_within_gap(self.bound())
    }

    /// The status of a goal that is met, for a result that is or is not `optimal`.
    pub fn reached(&self, optimal: bool) -> Option<Status> {
        let allows_gap = self.goal.gap > 0.0 || self.goal.certified.is_some();
        let is_close = allows_gap && self.rule.is_close(self.incumbent.value(), self.bound());
        optimal.then_some(Status::Optimal).or(is_close.then_some(Status::Gap))
    }

    /// Logs the start of a phase, whose lists hold `listed` entries. The answer to a question is for the search that
    /// asked it, and not for users.
    pub fn begin_phase(&self, context: &Context, phase: &'static str, listed: usize) {
        if self.goal.wanted.is_none() && !self.goal.is_quiet {
            self.log.begin(context, phase, listed, self.standing());
        }
    }

    fn standing(&self) -> Standing {
        Standing {
            value: self.incumbent.value(),
            bound: self.bound(),
        }
    }
}
