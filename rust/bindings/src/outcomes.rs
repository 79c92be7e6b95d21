//! What the searches return.

use std::sync::Arc;

use numpy::PyArray1;
use pyo3::prelude::*;
use submax_core::data::ScoreList;
use submax_core::exact::{self, Status};
use submax_core::functions::Assignment;
use submax_core::{greedy, heuristics};

/// Each client's best site, or -1, and its score there.
pub type Assigned<'py> = (Bound<'py, PyArray1<i64>>, Bound<'py, PyArray1<f64>>);

pub fn assigned<'py>(py: Python<'py>, assignments: &[Assignment]) -> Assigned<'py> {
    let sites = assignments
        .iter()
        .map(|served| served.site.map_or(-1, |site| site as i64));
    let scores = assignments.iter().map(|served| served.score);
    (PyArray1::from_iter(py, sites), PyArray1::from_iter(py, scores))
}

/// The scores, their clients, and where each site's begin: SciPy's arguments for a CSC matrix.
pub type Compressed<'py> = (
    Bound<'py, PyArray1<f64>>,
    Bound<'py, PyArray1<u32>>,
    Bound<'py, PyArray1<i64>>,
);

pub fn compressed(py: Python<'_>, lists: impl Iterator<Item = ScoreList>) -> Compressed<'_> {
    let mut all = ScoreList::default();
    let mut starts = vec![0];
    for list in lists {
        all.clients.extend(list.clients);
        all.scores.extend(list.scores);
        starts.push(all.clients.len() as i64);
    }
    (
        PyArray1::from_vec(py, all.scores),
        PyArray1::from_vec(py, all.clients),
        PyArray1::from_vec(py, starts),
    )
}

pub fn status_name(status: Status) -> &'static str {
    match status {
        Status::Optimal => "optimal",
        Status::Gap => "gap",
        Status::TimeLimit => "time_limit",
        Status::WorkLimit => "work_limit",
        Status::MemoryLimit => "memory_limit",
        Status::Interrupted => "interrupted",
    }
}

#[pyclass(frozen, module = "submax._core")]
#[derive(Clone)]
pub struct Outcome(pub Arc<greedy::Outcome>);

#[pymethods]
impl Outcome {
    #[getter]
    fn indices(&self) -> &[usize] {
        &self.0.indices
    }

    #[getter]
    fn gains(&self) -> &[f64] {
        &self.0.gains
    }

    #[getter]
    fn value(&self) -> f64 {
        self.0.value
    }

    #[getter]
    fn bound(&self) -> Option<f64> {
        self.0.bound
    }

    #[getter]
    fn ratio(&self) -> Option<f64> {
        self.0.ratio
    }

    #[getter]
    fn optimal(&self) -> bool {
        self.0.optimal
    }

    #[getter]
    fn evaluations(&self) -> u64 {
        self.0.evaluations
    }

    /// The levels of a certificate, as scores, and the bound that they prove.
    #[getter]
    fn certificate<'py>(&self, py: Python<'py>) -> Option<(Bound<'py, PyArray1<f64>>, f64)> {
        let certificate = self.0.certificate.as_ref()?;
        Some((PyArray1::from_slice(py, &certificate.levels), certificate.bound))
    }

    /// From a search that ends on a pass over all clients.
    #[getter]
    fn assigned<'py>(&self, py: Python<'py>) -> Option<Assigned<'py>> {
        Some(assigned(py, self.0.assignments.as_ref()?))
    }
}

impl From<greedy::Outcome> for Outcome {
    fn from(outcome: greedy::Outcome) -> Self {
        Self(Arc::new(outcome))
    }
}

#[pyclass(frozen, get_all, module = "submax._core")]
pub struct Cover {
    outcome: Outcome,
    reached: bool,
    is_within_slack: bool,
    least_cost: Option<f64>,
}

impl From<heuristics::Cover> for Cover {
    fn from(cover: heuristics::Cover) -> Self {
        Self {
            outcome: cover.outcome.into(),
            reached: cover.reached,
            is_within_slack: cover.is_within_slack,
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
