//! A non-negative weighted sum of set functions over the same elements.

use std::sync::Arc;

use super::{Boxed, Facilities, Properties, SetFunction, State};
use crate::rounding::{Drift, Rounding};
use crate::{Context, Result};

/// At least one term, each with its factor.
pub struct Sum(pub Vec<(f64, Arc<dyn SetFunction>)>);

impl SetFunction for Sum {
    fn size(&self) -> usize {
        self.0[0].1.size()
    }

    fn properties(&self) -> Properties {
        let mut all = Properties::summing(0, true);
        for (factor, term) in &self.0 {
            let term = term.properties();
            all.proven &= term.proven;
            all.submodular &= term.submodular;
            all.rounding.whole &= term.rounding.whole && factor.fract() == 0.0;
            all.rounding.maybe_whole |= term.rounding.maybe_whole && factor.fract() == 0.0;
            all.rounding.relative = all.rounding.relative.max(term.rounding.relative);
            // The value of a distance or a table may be negative, and cancel that of another term.
            all.drifts |= term.drifts || term.distance || term.rounding.looked_up || !term.proven;
            all.offset += factor * term.offset;
            all.cost += term.cost;
            all.batch = all.batch.max(term.batch);
        }
        all.rounding.relative += self.0.len() as f64 * f64::EPSILON;
        all
    }

    fn empty(&self, context: &Context) -> Result<Boxed<'_>> {
        let terms = self.0.iter().map(|(factor, term)| Ok((*factor, term.empty(context)?)));
        let Properties { rounding, proven, .. } = self.properties();
        Ok(Box::new(Terms {
            terms: terms.collect::<Result<_>>()?,
            size: self.size(),
            members: 0,
            rounding,
            largest_loss: (!proven).then_some(0.0),
            estimates: Vec::new(),
        }))
    }

    fn for_many_passes(&self, context: &Context) -> Result<Option<Box<dyn SetFunction>>> {
        let terms = self.0.iter().map(|(factor, term)| {
            Ok((*factor, term.for_many_passes(context)?.map_or_else(|| term.clone(), Arc::from)))
        });
        Ok(Some(Box::new(Self(terms.collect::<Result<_>>()?))))
    }

    fn facilities(&self) -> Option<Vec<(f64, &dyn Facilities)>> {
        let mut parts = Vec::new();
        for (factor, term) in &self.0 {
            parts.extend(term.facilities()?.into_iter().map(|(inner, part)| (factor * inner, part)));
        }
        Some(parts)
    }
}

#[derive(Clone)]
struct Terms<'f> {
    terms: Vec<(f64, Boxed<'f>)>,
    size: usize,
    members: usize,
    rounding: Rounding,
    /// If gains can be negative: the most that the terms took away from one of the gains that were last asked for.
    largest_loss: Option<f64>,
    /// For each term, the gains that it last gave. Kept only once some term has estimates to combine them with.
    estimates: Vec<Vec<f64>>,
}

impl Terms<'_> {
    fn combine(total: &mut [f64], factor: f64, part: &[f64]) {
        // Zero times an unknown (infinite) estimate is still zero.
        if factor > 0.0 {
            total.iter_mut().zip(part).for_each(|(total, part)| *total += factor * part);
        }
    }
}

impl<'f> State<'f> for Terms<'f> {
    fn value(&self) -> f64 {
        self.terms.iter().fold(0.0, |total, (factor, term)| total + factor * term.value())
    }

    fn gains(&mut self, context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()> {
        out.fill(0.0);
        let mut parts = vec![vec![0.0; out.len()]; self.terms.len()];
        for ((factor, term), part) in self.terms.iter_mut().zip(&mut parts) {
            term.gains(context, elements, part)?;
            Self::combine(out, *factor, part);
        }
        if let Some(largest_loss) = &mut self.largest_loss {
            let loss = |part: &Vec<f64>| part.iter().fold(0.0, |most: f64, gain| most.max(-gain));
            *largest_loss = self.terms.iter().zip(&parts).map(|((factor, _), part)| factor * loss(part)).sum();
        }
        if self.estimates.is_empty() && self.estimate_cost().is_some() {
            // One more than the terms: the last holds their sum.
            self.estimates = vec![vec![f64::INFINITY; self.size]; self.terms.len() + 1];
        }
        for (known, part) in self.estimates.iter_mut().zip(&parts) {
            elements.iter().zip(part).for_each(|(&element, &gain)| known[element] = gain);
        }
        Ok(())
    }

    fn add(&mut self, context: &Context, elements: &[usize]) -> Result<()> {
        self.members += elements.len();
        self.terms.iter_mut().try_for_each(|(_, term)| term.add(context, elements))
    }

    fn add_in_order(&mut self, context: &Context, elements: &[usize]) -> Result<Vec<f64>> {
        self.members += elements.len();
        let mut gains = vec![0.0; elements.len()];
        for (factor, term) in &mut self.terms {
            Self::combine(&mut gains, *factor, &term.add_in_order(context, elements)?);
        }
        Ok(gains)
    }

    /// What is negative in a sum cancels as much that is positive, and the rounding of both stays.
    fn drift(&self) -> Drift {
        let mut drift = Drift::default();
        let mut magnitude = 0.0;
        let mut negative = 0.0;
        for (factor, term) in &self.terms {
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
        drift.in_each_gain += self.rounding.error(2.0 * self.largest_loss.unwrap_or(0.0), self.members);
        drift
    }

    fn slack(&self) -> f64 {
        self.terms.iter().map(|(factor, term)| factor * term.slack()).sum()
    }

    fn estimate_cost(&self) -> Option<usize> {
        self.terms.iter().filter_map(|(_, term)| term.estimate_cost()).max()
    }

    fn estimates(&mut self, context: &Context) -> Result<Option<&[f64]>> {
        let Some((total, known)) = self.estimates.split_last_mut() else { return Ok(None) };
        total.fill(0.0);
        for ((factor, term), known) in self.terms.iter_mut().zip(known) {
            Self::combine(total, *factor, term.estimates(context)?.unwrap_or(known));
        }
        Ok(Some(total))
    }
}
