//! Set functions on feature vectors, and the other questions about them.

use std::sync::Arc;

use numpy::{PyReadwriteArray1, PyReadwriteArray2};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use submax_core::data::implicit::{ImplicitMatrix, Precision};
use submax_core::data::{Metric, Pairwise, Points, nearest};
use submax_core::functions::log_determinant::LogDeterminant;
use submax_core::functions::separable::{Blocked, Separable, rules};
use submax_core::heuristics;
use submax_core::kernels::Float;
use submax_core::runtime::{Context, Error};

use crate::arrays::{Owned, sparse, with_array};
use crate::function::Function;
use crate::outcomes::{Assigned, assigned};
use crate::runtime::Run;
use crate::spaces::on_map;

/// Candidates, clients and a metric. `double` arguments choose float64 arithmetic over float32.
#[pyclass(frozen, module = "submax._core")]
pub struct Features(Arc<Pairwise>);

/// The rows of an array, or the columns of a sparse matrix.
fn points(array: &Bound<PyAny>) -> PyResult<Arc<dyn Points>> {
    if let Some(columns) = sparse(array)? {
        return Ok(Arc::new(columns));
    }
    Ok(with_array!(array, [f32, f64, half::f16, u8, i8, u16, i16, i32, i64], matrix => Arc::new(matrix)))
}

fn metric_named(name: &str) -> PyResult<Metric> {
    match name {
        "cosine" => Ok(Metric::Cosine),
        "dot" => Ok(Metric::Dot),
        "euclidean" => Ok(Metric::Euclidean),
        "sqeuclidean" => Ok(Metric::SquaredEuclidean),
        "manhattan" => Ok(Metric::Manhattan),
        "haversine" => Ok(Metric::Haversine),
        "jaccard" => Ok(Metric::Jaccard),
        "hamming" => Ok(Metric::Hamming),
        _ => Err(PyValueError::new_err(format!("no metric is named {name:?}"))),
    }
}

/// Which of `count` candidates decide the centre from which a radius is measured.
#[pyfunction]
pub fn centre_sample(count: usize) -> Vec<usize> {
    submax_core::data::centre_sample(count).collect()
}

/// A number above the entry of every two points that lie within `radius` of the centre.
#[pyfunction]
pub fn ceiling(metric: &str, radius: f64) -> PyResult<f64> {
    Ok(metric_named(metric)?.ceiling(radius, radius))
}

/// `vectors` is a C-ordered float32 or float64 array.
#[pyfunction]
pub fn rerank(
    py: Python,
    vectors: &Bound<PyAny>,
    relevance: Owned<f64>,
    count: usize,
    diversity: f64,
    run: Run,
) -> PyResult<Vec<usize>> {
    with_array!(vectors, [f32, f64], vectors => {
        run.execute(py, |context| heuristics::rerank(context, vectors, relevance.0, count, diversity))
    })
}

impl Features {
    fn implicit(&self, double: bool, memory: f64) -> ImplicitMatrix {
        ImplicitMatrix {
            pairwise: self.0.clone(),
            precision: if double { Precision::Double } else { Precision::Single },
            memory: memory as usize,
        }
    }

    fn blocked_in<T: Float>(
        &self,
        context: &Context,
        matrix: ImplicitMatrix,
        weights: Vec<f64>,
        penalty: Option<f64>,
    ) -> Result<Function, Error> {
        let ceiling = self.0.ceiling();
        if self.0.has_boxes() {
            return on_map(context, matrix, weights, penalty.unwrap_or(ceiling));
        }
        let source = Blocked::<T>::new(context, matrix)?;
        Ok(match self.0.metric.is_distance() {
            true => Function::new(Separable::new(
                context,
                rules::Nearest {
                    penalty: penalty.unwrap_or(ceiling),
                },
                source,
                weights,
                None,
            )?),
            false => {
                Function::new(Separable::new(context, rules::Largest, source, weights, None)?.with_row_ceiling(ceiling))
            }
        })
    }
}

#[pymethods]
impl Features {
    #[new]
    fn new(
        py: Python,
        candidates: &Bound<PyAny>,
        clients: Option<&Bound<PyAny>>,
        metric: &str,
        run: Run,
    ) -> PyResult<Self> {
        let metric = metric_named(metric)?;
        let candidates = points(candidates)?;
        let clients = clients.map(points).transpose()?;
        run.execute(py, |context| {
            Ok(Self(Arc::new(Pairwise::new(context, metric, candidates, clients)?)))
        })
    }

    #[getter]
    fn radius(&self) -> f64 {
        self.0.radius()
    }

    #[getter]
    fn ceiling(&self) -> f64 {
        self.0.ceiling()
    }

    /// Whether `blocked` skips the pairs that are far apart.
    #[getter]
    fn has_boxes(&self) -> bool {
        self.0.has_boxes()
    }

    /// Some candidates, with some clients or else with themselves. The entries and the ceiling stay as they are.
    #[pyo3(signature = (candidates, clients=None))]
    fn subset(&self, candidates: Owned<usize>, clients: Option<Owned<usize>>) -> Self {
        Self(Arc::new(self.0.subset(candidates.0, clients.map(|clients| clients.0))))
    }

    /// The candidates as clients, and the clients as candidates.
    fn transposed(&self) -> Self {
        Self(Arc::new(self.0.transposed()))
    }

    /// Fills a C-ordered float32 or float64 array of candidates by clients.
    fn materialize(&self, py: Python, out: &Bound<PyAny>, run: Run) -> PyResult<()> {
        if let Ok(mut out) = out.extract::<PyReadwriteArray2<f32>>() {
            let out = out.as_slice_mut()?;
            return run.execute(py, |context| self.0.materialize(context, out));
        }
        let mut out = out.extract::<PyReadwriteArray2<f64>>()?;
        let out = out.as_slice_mut()?;
        run.execute(py, |context| self.0.materialize(context, out))
    }

    /// The function that never holds the matrix. Its searches may list scores in about `memory` bytes. A client with
    /// no site counts at the distance `penalty`, which by default is the ceiling.
    #[pyo3(signature = (double, weights, memory, run, penalty=None))]
    fn blocked(
        &self,
        py: Python,
        double: bool,
        weights: Owned<f64>,
        memory: f64,
        run: Run,
        penalty: Option<f64>,
    ) -> PyResult<Function> {
        let build = if double {
            Self::blocked_in::<f64>
        } else {
            Self::blocked_in::<f32>
        };
        let matrix = self.implicit(double, memory);
        run.execute(py, |context| build(self, context, matrix, weights.0, penalty))
    }

    /// Fills both arrays with `count` values for each client.
    fn nearest(
        &self,
        py: Python,
        double: bool,
        count: usize,
        mut indices: PyReadwriteArray1<i64>,
        mut entries: PyReadwriteArray1<f64>,
        run: Run,
    ) -> PyResult<()> {
        let indices = indices.as_slice_mut()?;
        let entries = entries.as_slice_mut()?;
        let find = if double { nearest::<f64> } else { nearest::<f32> };
        run.execute(py, |context| find(context, &self.0, count, indices, entries))
    }

    /// For each client, the candidate that it duplicates, and their score: a similarity, or minus a distance.
    fn duplicates<'py>(
        &self,
        py: Python<'py>,
        double: bool,
        least_score: f64,
        exact: bool,
        run: Run,
    ) -> PyResult<Assigned<'py>> {
        let matrix = self.implicit(double, 0.0);
        let twins = run.execute(py, |context| {
            heuristics::duplicates(context, &matrix, least_score, exact)
        })?;
        Ok(assigned(py, &twins))
    }

    fn log_determinant(&self, gamma: Option<f64>, noise: f64) -> Function {
        Function::new(LogDeterminant::of_features(self.0.clone(), gamma, noise))
    }
}
