//! Set functions on maps and on road networks.

use std::sync::Arc;

use numpy::PyArray1;
use pyo3::prelude::*;
use submax_core::data::ToWhole;
use submax_core::data::implicit::ImplicitMatrix;
use submax_core::data::space::{self, Road, Role, Space, Span, Within, map_of};
use submax_core::functions::Scores;
use submax_core::functions::separable::{Searched, Separable, rules};
use submax_core::runtime::{Context, Error};

use crate::arrays::Owned;
use crate::function::Function;
use crate::runtime::Run;

/// The p-median function of points that have boxes.
pub fn on_map(context: &Context, matrix: ImplicitMatrix, weights: Vec<f64>, penalty: f64) -> Result<Function, Error> {
    let source = Searched(map_of(context, matrix)?);
    Separable::new(context, rules::Nearest { penalty }, source, weights, None).map(Function::new)
}

pub fn within(context: &Context, scores: &dyn Scores, radius: f64, weights: Vec<f64>) -> Result<Function, Error> {
    let Some(distances) = scores.space().filter(|space| space.is_distance()).cloned() else {
        return Err(Error::Invalid("this function is not on a map or on roads".into()));
    };
    let source = Searched(Arc::new(Within { distances, radius }));
    let function = Separable::new(context, rules::Largest, source, weights, None)?;
    Ok(Function::new(function.with_row_ceiling(1.0)))
}

pub fn rounded(
    context: &Context,
    scores: &dyn Scores,
    rounding: &str,
    weights: Vec<f64>,
    penalty: f64,
) -> Result<Function, Error> {
    let rounding = match rounding {
        "floor" => ToWhole::Floor,
        "nearest" => ToWhole::Nearest,
        "ceil" => ToWhole::Ceiling,
        _ => return Err(Error::Invalid(format!("no rounding is named {rounding:?}"))),
    };
    let Some(matrix) = scores.space().and_then(|space| space.features()) else {
        return Err(Error::Invalid("this function is not on a map".into()));
    };
    let matrix = ImplicitMatrix {
        pairwise: Arc::new(matrix.pairwise.rounded(rounding)),
        ..*matrix
    };
    on_map(context, matrix, weights, penalty)
}

/// One-way roads between nodes, and the nodes of the sites and of the clients.
#[pyclass(frozen, module = "submax._core")]
pub struct Roads {
    roads: space::Roads,
    span: Span,
    servable: Vec<bool>,
}

#[pymethods]
impl Roads {
    #[new]
    fn new(
        node_count: usize,
        tails: Owned<usize>,
        heads: Owned<usize>,
        lengths: Bound<PyAny>,
        site_nodes: Owned<usize>,
        client_nodes: Owned<usize>,
        run: Run,
    ) -> PyResult<Self> {
        let py = lengths.py();
        let lengths: Owned<f64> = lengths.extract()?;
        run.execute(py, |context| {
            let road = |place: usize| Road {
                tail: tails.0[place] as u32,
                head: heads.0[place] as u32,
                // Adding zero makes -0 and 0 one value.
                length: lengths.0[place] + 0.0,
            };
            let roads: Vec<Road> = (0..lengths.0.len()).map(road).collect();
            let nodes = |nodes: &Owned<usize>| nodes.0.iter().map(|&node| node as u32).collect();
            let roads = space::Roads::new(node_count, &roads, nodes(&site_nodes), nodes(&client_nodes));
            let all = Vec::from_iter(0..roads.count(Role::Sites));
            let nearest = roads.best(context, &all, 1, f64::NEG_INFINITY)?;
            let is_servable = |client: usize| nearest.site(client, 0).is_some();
            Ok(Self {
                span: roads.span(context)?,
                servable: (0..roads.count(Role::Clients)).map(is_servable).collect(),
                roads,
            })
        })
    }

    /// It is above every distance.
    #[getter]
    fn longest(&self) -> f64 {
        self.span.longest
    }

    /// It may be false in doubt.
    #[getter]
    fn every_site_serves_all(&self) -> bool {
        self.span.every_site_serves_all
    }

    /// For each client, whether it can reach any site.
    #[getter]
    fn servable<'py>(&self, py: Python<'py>) -> Bound<'py, PyArray1<bool>> {
        PyArray1::from_slice(py, &self.servable)
    }

    /// The p-median function, whose searches may list scores in about `memory` bytes. A client who can reach no open
    /// site counts at the distance `penalty`.
    fn function(&self, py: Python, weights: Owned<f64>, penalty: f64, memory: f64, run: Run) -> PyResult<Function> {
        let mut roads = self.roads.clone();
        roads.memory = memory as usize;
        run.execute(py, |context| {
            let source = Searched(Arc::new(roads));
            Separable::new(context, rules::Nearest { penalty }, source, weights.0, None).map(Function::new)
        })
    }
}
