//! What works on all subsets at once: tables, polynomials, bitmasks and the adversary.

use std::sync::Arc;

use numpy::PyReadwriteArray1;
use pyo3::prelude::*;
use submax_core::functions::polynomial::{self, Polynomial};
use submax_core::functions::table::{Stored, Table, Values};
use submax_core::kernels;
use submax_core::verify::{self, Query, Scale};

use crate::arrays::{Owned, sparse, unsupported, with_array};
use crate::function::Function;
use crate::runtime::Run;

type Breach = (f64, Option<(u64, Vec<usize>)>);

#[pyclass(frozen, module = "submax._core")]
pub struct TableValues(Arc<dyn Values>);

#[pymethods]
impl TableValues {
    #[new]
    fn new(values: &Bound<PyAny>, n: usize, by_size: bool) -> PyResult<Self> {
        Ok(Self(
            with_array!(values, [f64, f32, i8, i16, i32, i64, u8, u16, u32, u64], values => {
                Arc::new(Stored::new(values.data, n, by_size))
            }),
        ))
    }

    /// `slack` is `None` unless the table is known to be monotone and submodular.
    fn function(&self, slack: Option<f64>) -> Function {
        Function::new(Table {
            values: self.0.clone(),
            slack,
        })
    }

    fn place(&self, mask: u64) -> Option<usize> {
        self.0.place(mask)
    }

    /// The worst breach of submodularity, supermodularity and monotonicity, each with its sets if it is intolerable.
    fn check(&self, py: Python, tolerance: f64, magnitude: f64, seconds: f64, run: Run) -> PyResult<[Breach; 3]> {
        let scale = Scale { tolerance, magnitude };
        let breaches = run.execute_within(py, seconds, |context| verify::check(context, &*self.0, scale))?;
        Ok(breaches.map(|breach| {
            (
                breach.amount,
                breach.witness.map(|witness| (witness.base, witness.elements)),
            )
        }))
    }

    fn is_submodular(&self, py: Python, tolerance: f64, magnitude: f64, run: Run) -> PyResult<bool> {
        run.execute(py, |context| {
            verify::is_submodular(context, &*self.0, Scale { tolerance, magnitude })
        })
    }
}

/// The terms of a Boolean polynomial.
#[pyclass(frozen, module = "submax._core")]
pub struct Terms(Arc<polynomial::Terms>);

#[pymethods]
impl Terms {
    #[new]
    fn new(py: Python, incidence: &Bound<PyAny>, coefficients: Owned<f64>, run: Run) -> PyResult<Self> {
        let incidence = sparse(incidence)?.ok_or_else(unsupported)?;
        run.execute(py, |context| {
            Ok(Self(Arc::new(polynomial::Terms::new(
                context,
                incidence,
                coefficients.0,
            )?)))
        })
    }

    /// `slack` is `None` unless the polynomial is known to be monotone and submodular.
    fn function(&self, slack: Option<f64>) -> Function {
        Function::new(Polynomial {
            terms: self.0.clone(),
            slack,
        })
    }
}

/// The zeta transform (`sign` 1) or the Moebius transform (-1) of a float64 or int64 array, in place.
#[pyfunction]
pub fn transform(py: Python, values: &Bound<PyAny>, sign: i64, seconds: f64, run: Run) -> PyResult<()> {
    if let Ok(mut values) = values.extract::<PyReadwriteArray1<i64>>() {
        let values = values.as_slice_mut()?;
        let combine = |with: i64, without: i64| with.wrapping_add(without.wrapping_mul(sign));
        return run.execute_within(py, seconds, |context| kernels::transform(context, values, combine));
    }
    let mut values = values.extract::<PyReadwriteArray1<f64>>()?;
    let values = values.as_slice_mut()?;
    run.execute_within(py, seconds, |context| {
        kernels::transform(context, values, |with, without| with + sign as f64 * without)
    })
}

#[pyfunction]
pub fn bitmasks(py: Python, n: usize, size: usize, mut out: PyReadwriteArray1<u64>, run: Run) -> PyResult<()> {
    let out = out.as_slice_mut()?;
    run.execute(py, |context| {
        submax_core::data::subsets::bitmasks(context, n, size, out)
    })
}

/// Each query is its members, and for each count of special ones whether the reply would have been the same.
#[pyfunction]
pub fn hide(
    py: Python,
    size: usize,
    count: usize,
    queries: Vec<(Vec<usize>, Vec<bool>)>,
    run: Run,
) -> PyResult<Option<Vec<usize>>> {
    let queries: Vec<Query> = queries
        .into_iter()
        .map(|(members, allowed)| Query { members, allowed })
        .collect();
    run.execute(py, |context| verify::hide(context, size, count, &queries))
}
