//! Building each kind of set function.

use std::sync::Arc;

use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use submax_core::data::Sparse;
use submax_core::functions::colored_matroid::ColoredMatroid;
use submax_core::functions::graph_cut::GraphCut;
use submax_core::functions::log_determinant::LogDeterminant;
use submax_core::functions::matroids::{Graphic, Linear, Matroid, Partition, Tested};
use submax_core::functions::separable::{Separable, Source, column_sums, rules};
use submax_core::functions::{
    self, SetFunction,
    modular::Modular,
    oracle::Oracle,
    sum::{Scaled, Sum},
    worst_case::WorstCase,
};
use submax_core::kernels::Extent;
use submax_core::runtime::{Context, Error};

use crate::arrays::{Owned, sparse, with_array, with_source};
use crate::function::Function;
use crate::runtime::{Run, callback};

/// The lowest entry, the highest finite one (both counting 0), and whether all are finite.
#[pyfunction]
pub fn extent(py: Python, array: &Bound<PyAny>, run: Run) -> PyResult<(f64, f64, bool)> {
    let extent = with_array!(array, [f64, f32, i8, i16, i32, i64, u8, u16, u32, u64], matrix => {
        run.execute(py, |context| Extent::of(context, &matrix.data))?
    });
    Ok((extent.lowest, extent.highest, !extent.unbounded))
}

/// The sums of the rows of the matrix whose transpose is given.
#[pyfunction]
pub fn row_sums<'py>(py: Python<'py>, transposed: &Bound<PyAny>, run: Run) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let sums = with_source!(transposed, source => run.execute(py, |context| column_sums(context, &source))?);
    Ok(PyArray1::from_vec(py, sums))
}

fn with_rule(
    context: &Context,
    rule: &str,
    penalty: f64,
    source: impl Source,
    weights: Vec<f64>,
    caps: Option<Vec<f64>>,
) -> Result<Function, Error> {
    Ok(match rule {
        "largest" => Function::new(Separable::new(context, rules::Largest, source, weights, caps)?),
        "nearest" => Function::new(Separable::new(
            context,
            rules::Nearest { penalty },
            source,
            weights,
            caps,
        )?),
        "nearest_listed" => {
            let function = Separable::new(context, rules::Nearest { penalty }, source, weights, caps)?;
            Function::new(function.served_by_any_site())
        }
        "chance" => Function::new(Separable::new(context, rules::Chance, source, weights, caps)?.with_row_ceiling(1.0)),
        "sqrt" => Function::new(Separable::new(context, rules::SquareRoot, source, weights, caps)?),
        "log1p" => Function::new(Separable::new(context, rules::Logarithm, source, weights, caps)?),
        "saturating" => Function::new(Separable::new(context, rules::Saturating, source, weights, caps)?),
        "capped" => Function::new(Separable::new(context, rules::Capped, source, weights, caps)?),
        _ => return Err(Error::Invalid(format!("no rule is named {rule:?}"))),
    })
}

#[pyfunction]
#[pyo3(signature = (rule, matrix, weights, run, penalty=0.0, caps=None))]
pub fn separable(
    py: Python,
    rule: &str,
    matrix: &Bound<PyAny>,
    weights: Owned<f64>,
    run: Run,
    penalty: f64,
    caps: Option<Owned<f64>>,
) -> PyResult<Function> {
    let caps = caps.map(|caps| caps.0);
    with_source!(matrix, source => run.execute(py, |context| with_rule(context, rule, penalty, source, weights.0, caps)))
}

/// Maximum coverage, or `None` if a dense matrix holds anything but 0 and 1. A sparse one holds only ones.
#[pyfunction]
pub fn coverage(py: Python, matrix: &Bound<PyAny>, weights: Owned<f64>, run: Run) -> PyResult<Option<Function>> {
    let function: Option<Box<dyn SetFunction>> = match sparse(matrix)? {
        Some(lists) => Some(run.execute(py, |context| functions::coverage::from_lists(context, lists, weights.0))?),
        None => with_array!(matrix, [u8, f32, f64], matrix => {
            run.execute(py, |context| functions::coverage::from_matrix(context, &matrix, weights.0))?
        }),
    };
    Ok(function.map(|function| Function(function.into())))
}

#[pyfunction]
pub fn graph_cut(
    py: Python,
    matrix: &Bound<PyAny>,
    transposed: &Bound<PyAny>,
    diagonal: Owned<f64>,
    redundancy: f64,
    run: Run,
) -> PyResult<Function> {
    let diagonal = diagonal.0;
    if let Some((matrix, transposed)) = Option::<Sparse>::zip(sparse(matrix)?, sparse(transposed)?) {
        return run.execute(py, |context| {
            GraphCut::new(context, matrix, transposed, &diagonal, redundancy).map(Function::new)
        });
    }
    with_array!(matrix, [f32, f64], matrix => run.execute(py, |context| {
        GraphCut::new(context, matrix.clone(), matrix.transposed(), &diagonal, redundancy).map(Function::new)
    }))
}

#[pyfunction]
pub fn kernel_log_determinant(
    py: Python,
    kernel: &Bound<PyAny>,
    noise: f64,
    tolerance: f64,
    run: Run,
) -> PyResult<Function> {
    with_array!(kernel, [f32, f64], kernel => {
        run.execute(py, |context| LogDeterminant::of_matrix(context, kernel, noise, tolerance).map(Function::new))
    })
}

#[pyfunction]
pub fn modular(py: Python, values: Owned<f64>, run: Run) -> PyResult<Function> {
    run.execute(py, |context| Modular::new(context, values.0).map(Function::new))
}

/// With `is_cost`, every term is minus a distance or a cost, and gaps are on their total.
#[pyfunction]
#[pyo3(signature = (terms, is_cost=false))]
pub fn weighted_sum(terms: Vec<(f64, PyRef<Function>)>, is_cost: bool) -> Function {
    let terms = terms.into_iter().map(|(factor, term)| Scaled {
        factor,
        term: term.0.clone(),
    });
    Function::new(Sum {
        terms: terms.collect(),
        is_cost,
    })
}

#[pyfunction]
pub fn worst_case(special: Vec<bool>, values: Vec<Vec<f64>>) -> Function {
    Function::new(WorstCase { special, values })
}

/// `ask(members, elements)` returns the values of the set with each element, or with `None`, of the set itself.
#[pyfunction]
pub fn oracle(ask: Py<PyAny>, size: usize, submodular: bool, monotone: bool, batch: usize) -> Function {
    let ask = move |members: &[usize], elements: Option<&[usize]>| {
        callback(|py| ask.call1(py, (members, elements))?.extract(py))
    };
    Function::new(Oracle::new(Box::new(ask), size, submodular, monotone, batch))
}

fn matroid(kind: &str, description: Bound<PyAny>) -> PyResult<Arc<dyn Matroid>> {
    Ok(match kind {
        "partition" => description
            .extract()
            .map(|(blocks, capacities)| Arc::new(Partition { blocks, capacities }))?,
        "graphic" => Arc::new(Graphic {
            edges: description.extract()?,
        }),
        "linear" => description
            .extract()
            .map(|(vectors, tolerance)| Arc::new(Linear { vectors, tolerance }))?,
        "tested" => {
            let test = description.unbind();
            Arc::new(Tested(move |items: &[usize]| {
                callback(|py| test.call1(py, (items,))?.extract(py))
            }))
        }
        _ => return Err(PyValueError::new_err(format!("no matroid is named {kind:?}"))),
    })
}

#[pyfunction]
pub fn colored_matroid(
    kind: &str,
    description: Bound<PyAny>,
    weights: Owned<f64>,
    colors: Vec<usize>,
    size: usize,
    run: Run,
) -> PyResult<Function> {
    let py = description.py();
    let matroid = matroid(kind, description)?;
    run.execute(py, |context| {
        ColoredMatroid::new(context, matroid, weights.0, &colors, size).map(Function::new)
    })
}
