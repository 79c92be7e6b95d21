//! The incumbent of a search for the least cost.
//!
//! It is an ordinary incumbent whose function is minus the cost, under no constraint, so that the tree of `solve` and
//! its account of what was pruned serve as they are. Whoever offers it a set has seen to it that the set covers.

use super::Goal;
use super::solver::{Choice, Solver};
use crate::constraints::{Constraint, Costs};
use crate::functions::modular::Modular;
use crate::runtime::{Context, Result};

#[derive(Clone, Copy)]
pub struct Cheapest<'a> {
    pub solver: &'a Solver<'a>,
    pub costs: &'a Costs,
}

/// Runs `search` for sets that cost less than `ceiling`, which is the incumbent's cost until there is one.
pub fn with_cheapest<T>(
    context: &Context,
    costs: &Costs,
    goal: &Goal,
    ceiling: f64,
    search: impl FnOnce(Cheapest) -> Result<T>,
) -> Result<T> {
    let negated_costs = Modular::new(context, costs.values.iter().map(|cost| -cost).collect())?;
    let no_limit = Constraint::unlimited(costs.values.len());
    let none_yet = Choice {
        indices: Vec::new(),
        gains: None,
        value: -ceiling,
    };
    let solver = &Solver::new(&negated_costs, &no_limit, goal, none_yet, 0.0);
    search(Cheapest { solver, costs })
}

impl Cheapest<'_> {
    pub fn cost(&self) -> f64 {
        0.0 - self.solver.incumbent.value()
    }

    /// No cover costs less.
    pub fn least(&self) -> f64 {
        0.0 - self.solver.bound()
    }

    /// The highest cost that is still worth finding: once nothing is left within it, the gap is closed.
    pub fn budget(&self) -> f64 {
        let cost = self.cost();
        let within_gap = cost / (1.0 + self.solver.rule.gap) * (1.0 + 4.0 * f64::EPSILON);
        let within_rounding = cost - 0.9 * self.solver.tolerance();
        self.costs.budget_below(within_gap.min(within_rounding))
    }

    /// The bound, as a value, on sets that cost at least `least`. That may be a sum of a few rounded terms.
    pub fn bound(&self, least: f64) -> f64 {
        -self.costs.round_up(least * (1.0 - 4.0 * f64::EPSILON))
    }

    /// Keeps a cover if it is cheaper.
    pub fn accept(&self, context: &Context, indices: Vec<usize>) {
        let choice = Choice {
            value: -self.costs.total(&indices),
            indices,
            gains: None,
        };
        self.solver.accept(context, choice);
    }
}
