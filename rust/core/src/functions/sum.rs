//! A non-negative weighted sum of set functions over the same elements.

use std::sync::Arc;

use super::{Boxed, Facilities, Properties, SetFunction, State};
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
            all.integral &= term.integral && factor.fract() == 0.0;
            all.rounding += term.rounding;
            all.cancellation += factor * term.cancellation;
            all.offset += factor * term.offset;
            all.cost += term.cost;
            all.batch = all.batch.max(term.batch);
        }
        all
    }

    fn empty(&self, context: &Context) -> Result<Boxed<'_>> {
        let terms = self.0.iter().map(|(factor, term)| Ok((*factor, term.empty(context)?)));
        Ok(Box::new(Terms { terms: terms.collect::<Result<_>>()?, size: self.size(), estimates: Vec::new() }))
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
        self.terms.iter_mut().try_for_each(|(_, term)| term.add(context, elements))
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
