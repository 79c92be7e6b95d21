//! A set function, and all that can be asked of one.

use std::sync::Arc;

use numpy::{PyArray1, PyReadwriteArray1};
use pyo3::exceptions::{PyBaseException, PyTypeError};
use pyo3::prelude::*;
use submax_core::constraints::Costs;
use submax_core::exact::{self, Goal, Solved};
use submax_core::functions::{Load, LocationModel, Scores, SetFunction, complement, gains_of, lists_of, state_of};
use submax_core::greedy;
use submax_core::heuristics::{self, Draws, FeatureModel, SelectOptions, Target};
use submax_core::runtime::{Context, Error};
use submax_core::verify::tabulate;

use crate::arrays::Owned;
use crate::capacities::{Capacities, Planned};
use crate::outcomes::{Assigned, Center, Compressed, Cover, Outcome, assigned, compressed, status_name};
use crate::questions::{Limits, Stop, Variant, Wanted};
use crate::runtime::Run;
use crate::spaces;

/// Values that it returns leave out its `offset`, unless a method says otherwise.
#[pyclass(frozen, module = "submax._core")]
pub struct Function(pub Arc<dyn SetFunction>);

/// Runs a search that has a result even when it is cut short. Also returns its status, and any exception.
fn salvage<T: Send, U: From<T>>(
    py: Python,
    run: Run,
    search: impl FnOnce(&Context) -> Result<Solved<T>, Error> + Send,
) -> PyResult<Salvaged<U>> {
    let ((outcome, status), error) = run.salvage(py, |context| {
        let Solved { outcome, status, error } = search(context)?;
        Ok(((outcome, status), error))
    })?;
    Ok((
        outcome.into(),
        status_name(status),
        error.map(|error| error.into_value(py)),
    ))
}

type Salvaged<T> = (T, &'static str, Option<Py<PyBaseException>>);

impl Function {
    pub fn new(function: impl SetFunction + 'static) -> Self {
        Self(Arc::new(function))
    }

    fn scores(&self) -> PyResult<&dyn Scores> {
        self.0
            .scores()
            .ok_or_else(|| PyTypeError::new_err("this function has no clients"))
    }
}

#[pymethods]
impl Function {
    #[getter]
    fn proven(&self) -> bool {
        self.0.properties().structure.monotone_submodular
    }

    #[getter]
    fn has_bounds(&self) -> bool {
        self.0.properties().structure.has_bounds()
    }

    #[getter]
    fn integral(&self) -> bool {
        self.0.properties().rounding.whole
    }

    #[getter]
    fn offset(&self) -> f64 {
        self.0.properties().structure.offset
    }

    fn values(&self, py: Python, sets: Vec<Vec<usize>>, run: Run) -> PyResult<Vec<f64>> {
        let work = sets
            .iter()
            .map(Vec::len)
            .sum::<usize>()
            .saturating_mul(self.0.properties().effort.per_gain);
        run.execute(py, |context| {
            context.map(work, sets.len(), |index| {
                Ok(state_of(context, &*self.0, &sets[index])?.value())
            })
        })
    }

    /// The gain of every element, which is 0 for a member.
    fn gains<'py>(&self, py: Python<'py>, set: Vec<usize>, run: Run) -> PyResult<Bound<'py, PyArray1<f64>>> {
        let mut all = vec![0.0; self.0.size()];
        let others = complement(self.0.size(), &set);
        let gains = run.execute(py, |context| {
            gains_of(context, &mut state_of(context, &*self.0, &set)?, &others)
        })?;
        for (element, gain) in others.into_iter().zip(gains) {
            all[element] = gain;
        }
        Ok(PyArray1::from_vec(py, all))
    }

    /// A selection as it is, with no bound.
    fn evaluate(&self, py: Python, indices: Vec<usize>, run: Run) -> PyResult<Outcome> {
        run.execute(py, |context| {
            let mut state = self.0.empty(context)?;
            let outcome = greedy::Outcome {
                empty: state.value(),
                gains: state.add_in_order(context, &indices)?,
                value: state.value(),
                indices,
                ..Default::default()
            };
            Ok(outcome.into())
        })
    }

    /// For facility location.
    fn assign<'py>(&self, py: Python<'py>, sites: Vec<usize>, run: Run) -> PyResult<Assigned<'py>> {
        let scores = self.scores()?;
        let best = run.execute(py, |context| scores.assign(context, &sites))?;
        Ok(assigned(py, &best))
    }

    /// For facility location: the scores of `sites` that are above the clients' `levels`, unless they are more than
    /// `limit`.
    fn above<'py>(
        &self,
        py: Python<'py>,
        sites: Owned<usize>,
        levels: Owned<f64>,
        limit: usize,
        seconds: f64,
        run: Run,
    ) -> PyResult<Option<Compressed<'py>>> {
        let scores = self.scores()?;
        let lists = run.execute_within(py, seconds, |context| {
            lists_of(&sites.0, &levels.0, limit, |sieve| scores.above(context, sieve))
        })?;
        Ok(lists.map(|lists| compressed(py, lists.into_iter())))
    }

    /// For distances on a map or along roads: the coverage within `radius`.
    fn within(&self, py: Python, radius: f64, weights: Owned<f64>, run: Run) -> PyResult<Self> {
        let scores = self.scores()?;
        run.execute(py, |context| spaces::within(context, scores, radius, weights.0))
    }

    /// For distances on a map: the same function on distances that are rounded to whole numbers.
    fn rounded(&self, py: Python, rounding: &str, weights: Owned<f64>, penalty: f64, run: Run) -> PyResult<Self> {
        let scores = self.scores()?;
        run.execute(py, |context| {
            spaces::rounded(context, scores, rounding, weights.0, penalty)
        })
    }

    /// For facility location: the weight that each pick serves, and the clients' mean and worst score.
    fn load(&self, py: Python, outcome: &Outcome, weights: Owned<f64>, run: Run) -> PyResult<(Vec<f64>, f64, f64)> {
        let scores = self.scores()?;
        let picks = &outcome.0.indices;
        let mut ascending = picks.clone();
        ascending.sort_unstable();
        // Among similarities, a missing entry is a 0 like any other.
        let is_distance = self.0.properties().structure.distance;
        let fallback = ascending.first().copied().filter(|_| !is_distance);
        let load = run.execute(py, |context| {
            // Some searches end on a pass over all clients, which is then not made again.
            let assignments = match &outcome.0.assignments {
                Some(known) => known,
                None => &scores.assign(context, &ascending)?,
            };
            Ok(Load::new(assignments, &weights.0, picks, fallback))
        })?;
        Ok((load.sizes, load.mean_score, load.worst_score))
    }

    /// Writes all 2^n values, with the offset.
    fn tabulate(&self, py: Python, mut out: PyReadwriteArray1<f64>, run: Run) -> PyResult<()> {
        let out = out.as_slice_mut()?;
        run.execute(py, |context| tabulate(context, &*self.0, out))
    }

    fn maximize(&self, py: Python, limits: Limits, variant: Variant, run: Run) -> PyResult<Outcome> {
        let (constraint, initial) = limits.split();
        let plan = variant.plan(initial);
        run.execute(py, |context| greedy::maximize(context, &*self.0, &constraint, &plan))
            .map(Outcome::from)
    }

    /// The quick selection, for a function from `Features.blocked` plus any `site_values`. Those decide the picks,
    /// but are left out of the value and the gains.
    #[pyo3(signature = (limits, seed, memory, run, site_values=None))]
    fn select(
        &self,
        py: Python,
        limits: Limits,
        seed: u64,
        memory: f64,
        run: Run,
        site_values: Option<Owned<f64>>,
    ) -> PyResult<Outcome> {
        let list_bytes = SelectOptions::default().list_bytes.min(memory as usize);
        let options = SelectOptions { seed, list_bytes };
        let mut model = LocationModel::of(&*self.0);
        if let (Some(model), Some(values)) = (&mut model, site_values) {
            model.site_values = values.0;
        }
        let part = model.as_ref().and_then(FeatureModel::of);
        let part = part.ok_or_else(|| PyTypeError::new_err("this function is not computed from features"))?;
        let (constraint, initial) = limits.split();
        run.execute(py, |context| {
            let service = heuristics::select(context, part, &constraint, &initial, options)?;
            let outcome = greedy::Outcome {
                evaluations: service.indices.len() as u64,
                assignments: Some(service.assignments()),
                indices: service.indices,
                gains: service.gains,
                value: service.served,
                empty: self.0.empty(context)?.value(),
                ..Default::default()
            };
            Ok(outcome.into())
        })
    }

    /// An estimate of the mean value of `count` random selections of at most `size` elements.
    fn random_value(
        &self,
        py: Python,
        limits: Limits,
        size: usize,
        count: usize,
        seed: u64,
        run: Run,
    ) -> PyResult<f64> {
        let (constraint, initial) = limits.split();
        let draws = Draws { size, count, seed };
        run.execute(py, |context| {
            heuristics::random_value(context, &*self.0, &constraint, &initial, draws)
        })
    }

    fn solve(
        &self,
        py: Python,
        limits: Limits,
        stop: Stop,
        certified: Option<Vec<usize>>,
        run: Run,
    ) -> PyResult<Salvaged<Outcome>> {
        let (constraint, initial) = limits.split();
        let goal = stop.goal(initial, certified);
        salvage(py, run, |context| exact::solve(context, &*self.0, &constraint, &goal))
    }

    /// `solve`, from the picks of `start` and with the levels at which an `earlier` search of this function ended.
    fn improve(
        &self,
        py: Python,
        limits: Limits,
        stop: Stop,
        start: Vec<usize>,
        earlier: Option<&Outcome>,
        run: Run,
    ) -> PyResult<Salvaged<Outcome>> {
        let (constraint, initial) = limits.split();
        let goal = Goal {
            start: Some(start),
            levels: earlier.and_then(|earlier| earlier.0.levels.clone()),
            ..stop.goal(initial, None)
        };
        salvage(py, run, |context| exact::solve(context, &*self.0, &constraint, &goal))
    }

    fn cover(&self, py: Python, wanted: Wanted, run: Run) -> PyResult<Cover> {
        let cover = run.execute(py, |context| {
            let costs = Costs::new(wanted.costs.0);
            let target = Target::new(context, &*self.0, wanted.value, &costs, &wanted.initial)?;
            heuristics::cover(context, &target)
        })?;
        Ok(cover.into())
    }

    fn least_cost(
        &self,
        py: Python,
        wanted: Wanted,
        stop: Stop,
        certified: Option<Vec<usize>>,
        run: Run,
    ) -> PyResult<Salvaged<Cover>> {
        let goal = stop.goal(wanted.initial, certified);
        salvage(py, run, |context| {
            exact::least_cost(context, &*self.0, wanted.value, &Costs::new(wanted.costs.0), &goal)
        })
    }

    /// For facility location: how many scores there are.
    #[getter]
    fn entries(&self) -> PyResult<usize> {
        Ok(self.scores()?.entries())
    }

    /// For a function on distances. `limits` name the sites by their places in those of `capacities`.
    fn capacitated(
        &self,
        py: Python,
        capacities: Capacities,
        limits: Limits,
        stop: Stop,
        run: Run,
    ) -> PyResult<Salvaged<Planned>> {
        let scores = self.scores()?;
        let (constraint, initial) = limits.split();
        let goal = stop.goal(initial, None);
        salvage(py, run, |context| capacities.solve(context, scores, &constraint, &goal))
    }

    fn center(&self, py: Python, limits: Limits, stop: Stop, run: Run) -> PyResult<Salvaged<Center>> {
        let goal = stop.goal(limits.initial, None);
        salvage(py, run, |context| exact::center(context, &*self.0, limits.limit, &goal))
    }
}
