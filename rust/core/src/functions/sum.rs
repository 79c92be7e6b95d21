//! A non-negative weighted sum of set functions over the same elements.

use std::sync::Arc;

use super::{BoxedState, Effort, Form, Properties, SetFunction, State, Steps};
use crate::rounding::{Drift, Rounding};
use crate::runtime::{Context, Result};

/// A term of a sum: a function, or its state.
#[derive(Clone)]
pub struct Scaled<T> {
    pub factor: f64,
    pub term: T,
}

pub struct Sum {
    /// At least one.
    pub terms: Vec<Scaled<Arc<dyn SetFunction>>>,
    /// Whether every term is minus a distance or a cost, so that the sum is minus a total cost and gaps are on that.
    pub is_cost: bool,
}

impl SetFunction for Sum {
    fn size(&self) -> usize {
        self.terms[0].term.size()
    }

    fn properties(&self) -> Properties {
        let mut all = Properties::summing(0, true);
        all.structure.monotone_plus_modular = true;
        for Scaled { factor, term } in &self.terms {
            let Properties {
                structure,
                rounding,
                effort,
            } = term.properties();
            all.structure.monotone_submodular &= structure.monotone_submodular;
            all.structure.monotone_plus_modular &= structure.has_bounds();
            all.structure.submodular &= structure.submodular;
            all.structure.offset += factor * structure.offset;
            all.rounding.whole &= rounding.whole && factor.fract() == 0.0;
            all.rounding.maybe_whole |= rounding.maybe_whole && factor.fract() == 0.0;
            all.rounding.relative = all.rounding.relative.max(rounding.relative);
            all.rounding.of_terms = all.rounding.of_terms.max(rounding.of_terms);
            // The value of a distance or a table may be negative, and cancel that of another term.
            let may_cancel = structure.distance || rounding.looked_up || !structure.monotone_submodular;
            all.rounding.drifts |= rounding.drifts || may_cancel;
            all.effort = all.effort.plus(effort);
        }
        if self.is_cost {
            all.structure.distance = true;
            all.structure.ceiling = 0.0;
        }
        all.rounding.relative += self.terms.len() as f64 * f64::EPSILON;
        // A term is scaled, passes through the additions, and has been rounded itself.
        all.rounding.of_terms += self.terms.len() + 1;
        all
    }

    fn empty(&self, context: &Context) -> Result<BoxedState<'_>> {
        let terms = self.terms.iter().map(|Scaled { factor, term }| {
            Ok(Scaled {
                factor: *factor,
                term: term.empty(context)?,
            })
        });
        let Properties {
            structure, rounding, ..
        } = self.properties();
        Ok(Box::new(SumState {
            terms: terms.collect::<Result<_>>()?,
            size: self.size(),
            members: 0,
            efforts: self
                .terms
                .iter()
                .map(|scaled| scaled.term.properties().effort)
                .collect(),
            rounding,
            largest_loss: (!structure.monotone_submodular).then_some(0.0),
            estimates: Vec::new(),
        }))
    }

    fn for_many_passes(&self, context: &Context) -> Result<Option<Box<dyn SetFunction>>> {
        let terms = self.terms.iter().map(|Scaled { factor, term }| {
            let term = term.for_many_passes(context)?.map_or_else(|| term.clone(), Arc::from);
            Ok(Scaled { factor: *factor, term })
        });
        Ok(Some(Box::new(Self {
            terms: terms.collect::<Result<_>>()?,
            is_cost: self.is_cost,
        })))
    }

    /// A monotone term that offers none contributes at least 0.
    fn contributions(&self, context: &Context, set: &[usize]) -> Result<Option<Vec<f64>>> {
        let mut total = None;
        for Scaled { factor, term } in &self.terms {
            if let Some(part) = term.contributions(context, set)? {
                SumState::combine(total.get_or_insert_with(|| vec![0.0; set.len()]), *factor, &part);
            }
        }
        Ok(total)
    }

    fn form(&self) -> Form<'_> {
        Form::Sum(&self.terms)
    }
}

#[derive(Clone)]
struct SumState<'f> {
    terms: Vec<Scaled<BoxedState<'f>>>,
    size: usize,
    members: usize,
    /// One for each term.
    efforts: Vec<Effort>,
    rounding: Rounding,
    /// If gains can be negative: the most that the terms took away from a gain so far, of those that may be positive.
    largest_loss: Option<f64>,
    /// For each term, the gains that it last gave. Kept only once some term has estimates to combine them with.
    estimates: Vec<Vec<f64>>,
}

impl SumState<'_> {
    fn combine(total: &mut [f64], factor: f64, part: &[f64]) {
        // Zero times an unknown (infinite) estimate is still zero.
        if factor > 0.0 {
            total
                .iter_mut()
                .zip(part)
                .for_each(|(total, part)| *total += factor * part);
        }
    }
}

impl<'f> State<'f> for SumState<'f> {
    fn value(&self) -> f64 {
        self.terms
            .iter()
            .fold(0.0, |total, Scaled { factor, term }| total + factor * term.value())
    }

    fn gains(&mut self, context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()> {
        out.fill(0.0);
        let mut parts = vec![vec![0.0; out.len()]; self.terms.len()];
        for (Scaled { factor, term }, part) in self.terms.iter_mut().zip(&mut parts) {
            term.gains(context, elements, part)?;
            Self::combine(out, *factor, part);
        }
        if let Some(largest_loss) = &mut self.largest_loss {
            for (position, &gain) in out.iter().enumerate() {
                let losses = self.terms.iter().zip(&parts);
                let loss: f64 = losses
                    .map(|(scaled, part)| scaled.factor * (-part[position]).max(0.0))
                    .sum();
                // A score such as -1e18 that rules an element out must not cost the others their digits.
                if gain + self.rounding.error(2.0 * loss, self.members) > 0.0 {
                    *largest_loss = largest_loss.max(loss);
                }
            }
        }
        if self.estimates.is_empty() && self.estimate_cost().is_some() {
            // One more than the terms: the last holds their sum.
            self.estimates = vec![vec![f64::INFINITY; self.size]; self.terms.len() + 1];
        }
        for (known, part) in self.estimates.iter_mut().zip(&parts) {
            elements
                .iter()
                .zip(part)
                .for_each(|(&element, &gain)| known[element] = gain);
        }
        Ok(())
    }

    fn add(&mut self, context: &Context, elements: &[usize]) -> Result<()> {
        self.members += elements.len();
        self.terms
            .iter_mut()
            .try_for_each(|scaled| scaled.term.add(context, elements))
    }

    fn add_in_order(&mut self, context: &Context, elements: &[usize]) -> Result<Vec<f64>> {
        self.members += elements.len();
        let mut gains = vec![0.0; elements.len()];
        for Scaled { factor, term } in &mut self.terms {
            Self::combine(&mut gains, *factor, &term.add_in_order(context, elements)?);
        }
        Ok(gains)
    }

    /// What is negative in a sum cancels as much that is positive, and the rounding of both stays.
    fn drift(&self) -> Drift {
        let mut drift = Drift::default();
        let mut magnitude = 0.0;
        let mut negative = 0.0;
        for Scaled { factor, term } in &self.terms {
            let own = term.drift();
            let value = factor * term.value();
            drift.in_value += factor * own.in_value;
            drift.in_each_gain += factor * own.in_each_gain;
            magnitude += value.abs();
            negative += (-value).max(0.0);
        }
        if negative > 0.0 {
            drift.in_value += self.rounding.error(magnitude, self.members);
        }
        drift.in_each_gain += self
            .rounding
            .error(2.0 * self.largest_loss.unwrap_or(0.0), self.members);
        drift
    }

    fn burden(&self) -> f64 {
        self.terms
            .iter()
            .map(|Scaled { factor, term }| factor * term.burden())
            .sum()
    }

    fn slack(&self) -> f64 {
        self.terms
            .iter()
            .map(|Scaled { factor, term }| factor * term.slack())
            .sum()
    }

    fn condense(&mut self, context: &Context, steps: Steps) -> Result<Option<Effort>> {
        let mut has_changed = false;
        for (scaled, effort) in self.terms.iter_mut().zip(&mut self.efforts) {
            if let Some(lower) = scaled.term.condense(context, steps)? {
                *effort = lower;
                has_changed = true;
            }
        }
        Ok(self
            .efforts
            .iter()
            .copied()
            .reduce(Effort::plus)
            .filter(|_| has_changed))
    }

    fn estimate_cost(&self) -> Option<usize> {
        self.terms.iter().filter_map(|scaled| scaled.term.estimate_cost()).max()
    }

    fn estimates(&mut self, context: &Context) -> Result<Option<&[f64]>> {
        let Some((total, known)) = self.estimates.split_last_mut() else {
            return Ok(None);
        };
        total.fill(0.0);
        for (Scaled { factor, term }, known) in self.terms.iter_mut().zip(known) {
            Self::combine(total, *factor, term.estimates(context)?.unwrap_or(known));
        }
        Ok(Some(total))
    }
}
