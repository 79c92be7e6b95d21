//! What the searches return.

use pyo3::prelude::*;
use submax_core::{exact, greedy};

#[pyclass(frozen, get_all, module = "submax._core")]
#[derive(Clone)]
pub struct Outcome {
    indices: Vec<usize>,
    gains: Vec<f64>,
    value: f64,
    empty: f64,
    bound: Option<f64>,
    ratio: Option<f64>,
    optimal: bool,
    evaluations: u64,
}

impl From<greedy::Outcome> for Outcome {
    fn from(outcome: greedy::Outcome) -> Self {
        Self {
            indices: outcome.indices,
            gains: outcome.gains,
            value: outcome.value,
            empty: outcome.empty,
            bound: outcome.bound,
            ratio: outcome.ratio,
            optimal: outcome.optimal,
            evaluations: outcome.evaluations,
        }
    }
}

#[pyclass(frozen, get_all, module = "submax._core")]
pub struct Cover {
    outcome: Outcome,
    reached: bool,
    least_cost: Option<f64>,
}

impl From<greedy::Cover> for Cover {
    fn from(cover: greedy::Cover) -> Self {
        Self {
            outcome: cover.outcome.into(),
            reached: cover.reached,
            least_cost: cover.least_cost,
        }
    }
}

#[pyclass(frozen, get_all, module = "submax._core")]
pub struct Center {
    outcome: Outcome,
    radius: f64,
    least_radius: f64,
}

impl From<exact::Center> for Center {
    fn from(center: exact::Center) -> Self {
        Self {
            outcome: center.outcome.into(),
            radius: center.radius,
            least_radius: center.least_radius,
        }
    }
}
