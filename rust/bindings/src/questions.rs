//! What a search is asked, as the Python package hands it over.

use pyo3::prelude::*;
use submax_core::constraints::{Constraint, Knapsack, Quotas};
use submax_core::exact::{Certifying, Goal};
use submax_core::greedy::{Plan, Sampling};

use crate::arrays::Owned;

/// The attributes of the Python package's `Constraint`.
#[derive(FromPyObject)]
pub struct Limits {
    pub limit: usize,
    knapsack: Option<(Owned<f64>, f64)>,
    partition: Option<(Owned<usize>, Owned<usize>)>,
    pub initial: Vec<usize>,
}

impl Limits {
    pub fn split(self) -> (Constraint, Vec<usize>) {
        let knapsack = self.knapsack.map(|(costs, budget)| Knapsack::new(costs.0, budget));
        let quotas = self.partition.map(|(groups, quotas)| Quotas {
            groups: groups.0,
            quotas: quotas.0,
        });
        (
            Constraint {
                limit: self.limit,
                knapsack,
                quotas,
            },
            self.initial,
        )
    }
}

/// Which greedy `maximize` runs.
#[derive(FromPyObject)]
pub struct Variant {
    q: usize,
    fill: bool,
    sample: Option<(usize, u64)>,
    rival_picks: usize,
    guarantee: f64,
}

impl Variant {
    pub fn plan(self, initial: Vec<usize>) -> Plan {
        Plan {
            initial,
            q: self.q,
            fill: self.fill,
            sample: self.sample.map(|(size, seed)| Sampling { size, seed }),
            rival_picks: self.rival_picks,
            guarantee: self.guarantee,
        }
    }
}

/// When `solve` stops.
#[derive(FromPyObject)]
pub struct Stop {
    gap: f64,
    guarantee: f64,
    seconds: f64,
    allowance: Option<u64>,
    wants_levels: bool,
}

impl Stop {
    pub fn goal(self, initial: Vec<usize>, certified: Option<Vec<usize>>) -> Goal {
        Goal {
            initial,
            gap: self.gap,
            guarantee: self.guarantee,
            seconds: self.seconds,
            work_limit: self.allowance,
            certified,
            certifying: if self.wants_levels {
                Certifying::Also
            } else {
                Certifying::No
            },
            ..Goal::default()
        }
    }
}

/// The attributes of the Python package's `Target`.
#[derive(FromPyObject)]
pub struct Wanted {
    /// It has the offset in it.
    pub value: f64,
    pub costs: Owned<f64>,
    pub initial: Vec<usize>,
}

/// How many of the costs, from the first on, fit the budget together. They are all the costs, in any order.
#[pyfunction]
pub fn count_affordable(costs: Owned<f64>, budget: f64) -> usize {
    let limit = costs.0.len();
    let constraint = Constraint::of_budget(costs.0, budget);
    constraint.room(&[]).count_fitting(0..limit)
}
