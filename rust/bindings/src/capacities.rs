//! Location with capacities: the question, and the plan.

use numpy::PyArray1;
use pyo3::prelude::*;
use submax_core::constraints::{Constraint, Network, Source, Terms};
use submax_core::exact::{self, Goal, Solved};
use submax_core::functions::Scores;
use submax_core::runtime::{Context, Result};

use crate::arrays::Owned;

/// The attributes of the Python package's `Network`.
#[derive(FromPyObject)]
pub struct Capacities {
    weights: Owned<f64>,
    clients: Owned<usize>,
    sites: Owned<usize>,
    demands: Owned<f64>,
    capacities: Owned<f64>,
    opening_costs: Owned<f64>,
    is_split: bool,
    depth: usize,
}

/// It names clients and sites by their own numbers.
#[pyclass(frozen, module = "submax._core")]
#[derive(Default)]
pub struct Planned {
    /// `None` if there is no plan.
    #[pyo3(get)]
    sites: Option<Vec<usize>>,
    #[pyo3(get)]
    least_cost: f64,
    #[pyo3(get)]
    optimal: bool,
    #[pyo3(get)]
    evaluations: u64,
    /// Clients, and the sites that are too small for them.
    #[pyo3(get)]
    crowding: Option<(Vec<usize>, Vec<usize>)>,
    trip_clients: Vec<i64>,
    trip_sites: Vec<i64>,
    shares: Vec<f64>,
    distances: Vec<f64>,
}

type Column<'py, T> = Bound<'py, PyArray1<T>>;

#[pymethods]
impl Planned {
    /// The client, site, share and distance of each.
    #[getter]
    fn trips<'py>(&self, py: Python<'py>) -> (Column<'py, i64>, Column<'py, i64>, Column<'py, f64>, Column<'py, f64>) {
        (
            PyArray1::from_slice(py, &self.trip_clients),
            PyArray1::from_slice(py, &self.trip_sites),
            PyArray1::from_slice(py, &self.shares),
            PyArray1::from_slice(py, &self.distances),
        )
    }
}

impl Capacities {
    pub fn solve(
        self,
        context: &Context,
        scores: &dyn Scores,
        constraint: &Constraint,
        goal: &Goal,
    ) -> Result<Solved<Planned>> {
        let source = Source {
            scores,
            weights: &self.weights.0,
            clients: &self.clients.0,
            sites: &self.sites.0,
            depth: self.depth,
        };
        let terms = Terms {
            demands: self.demands.0,
            capacities: self.capacities.0,
            opening_costs: self.opening_costs.0,
            is_split: self.is_split,
        };
        let network = Network::new(context, source, terms)?;
        let Solved { outcome, status, error } = exact::capacitated(context, &network, constraint, goal)?;

        let named = |places: &[usize], all: &[usize]| places.iter().map(|&place| all[place]).collect();
        let mut planned = Planned {
            least_cost: outcome.least_cost,
            optimal: outcome.optimal,
            evaluations: outcome.evaluations,
            crowding: outcome.crowding.map(|crowding| {
                (
                    named(&crowding.clients, source.clients),
                    named(&crowding.sites, source.sites),
                )
            }),
            ..Planned::default()
        };
        if let Some(plan) = &outcome.plan {
            planned.sites = Some(named(plan.sites(), source.sites));
            planned.distances = source.distances(&context.uninterruptible(), plan)?;
            for trip in plan.trips() {
                planned.trip_clients.push(source.clients[trip.client] as i64);
                planned.trip_sites.push(source.sites[trip.site] as i64);
                planned.shares.push(trip.share);
            }
        }
        Ok(Solved {
            outcome: planned,
            status,
            error,
        })
    }
}
