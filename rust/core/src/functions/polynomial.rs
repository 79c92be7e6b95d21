//! A polynomial in 0/1 variables: the sum of the coefficients of the terms whose variables are all chosen.

use std::sync::Arc;

use super::{BoxedState, Properties, SetFunction, State};
use crate::data::Sparse;
use crate::kernels::{all_whole, transform};
use crate::rounding::{Compensated, Drift, EXACT_BELOW, unless_cancelled};
use crate::runtime::{Context, Result};

pub struct Terms {
    /// A row for each term and a column for each variable; an entry is the term's coefficient.
    incidence: Sparse,
    /// The constant has 0 here. It is the function's offset, so that however large it is, it costs no digits.
    coefficients: Vec<f64>,
    constant: f64,
    degrees: Vec<u32>,
    whole: bool,
    /// The rounding of a gain, in which coefficients of both signs cancel.
    rounding: f64,
}

impl Terms {
    pub fn new(context: &Context, incidence: Sparse, mut coefficients: Vec<f64>) -> Result<Self> {
        let mut degrees = vec![0; coefficients.len()];
        incidence.indices.iter().for_each(|&term| degrees[term as usize] += 1);
        let all_are_whole = all_whole(context, &coefficients)?;
        let constant = degrees.iter().position(|&degree| degree == 0);
        let constant = constant.map_or(0.0, |term| std::mem::take(&mut coefficients[term]));
        let total: f64 = coefficients.iter().map(|coefficient| coefficient.abs()).sum();
        let whole = all_are_whole && total < EXACT_BELOW;
        let rounding = if whole { 0.0 } else { 4.0 * f64::EPSILON * total };
        Ok(Self {
            incidence,
            coefficients,
            constant,
            degrees,
            whole,
            rounding,
        })
    }
}

pub struct Polynomial {
    pub terms: Arc<Terms>,
    /// Present once the polynomial is known to be monotone and submodular: see [`State::slack`].
    pub slack: Option<f64>,
}

impl SetFunction for Polynomial {
    fn size(&self) -> usize {
        self.terms.incidence.columns()
    }

    fn properties(&self) -> Properties {
        let terms = &self.terms;
        let mut properties = Properties::summing(0, terms.whole);
        properties.set_known(self.slack.is_some());
        properties.structure.offset = terms.constant;
        properties.rounding.drifts = !terms.whole;
        properties.effort.per_gain = 4 * terms.incidence.indices.len() / self.size().max(1);
        properties
    }

    fn empty(&self, _context: &Context) -> Result<BoxedState<'_>> {
        let missing = self.terms.degrees.clone();
        Ok(Box::new(Missing {
            function: self,
            missing,
            value: 0.0,
            true_value: Compensated::default(),
        }))
    }
}

#[derive(Clone)]
struct Missing<'f> {
    function: &'f Polynomial,
    /// For each term, how many of its variables are not chosen.
    missing: Vec<u32>,
    /// The sum of the members' gains.
    value: f64,
    /// The same sum, of one coefficient after the other, with twice the digits.
    true_value: Compensated,
}

impl Missing<'_> {
    fn gain(&self, element: usize) -> f64 {
        let completed = self
            .function
            .terms
            .incidence
            .entries(element)
            .filter(|&(term, _)| self.missing[term] == 1);
        completed.fold(0.0, |total, (_, coefficient)| total + coefficient)
    }
}

impl<'f> State<'f> for Missing<'f> {
    fn value(&self) -> f64 {
        unless_cancelled(self.value, self.true_value.nearest())
    }

    fn gains(&mut self, context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()> {
        context.fill(
            self.function.properties().effort.per_gain,
            elements,
            out,
            |elements, out| {
                out.iter_mut()
                    .zip(elements)
                    .for_each(|(out, &element)| *out = self.gain(element));
                Ok(())
            },
        )
    }

    fn add(&mut self, _context: &Context, elements: &[usize]) -> Result<()> {
        for &element in elements {
            self.value += self.gain(element);
            for (term, coefficient) in self.function.terms.incidence.entries(element) {
                self.missing[term] -= 1;
                if self.missing[term] == 0 {
                    self.true_value = self.true_value.plus(coefficient);
                }
            }
        }
        Ok(())
    }

    fn slack(&self) -> f64 {
        self.function.slack.unwrap_or(0.0) + self.function.terms.rounding
    }

    fn drift(&self) -> Drift {
        let in_value = self.true_value.plus(-self.value).nearest().abs();
        Drift {
            in_value,
            in_each_gain: self.function.terms.rounding,
        }
    }

    /// With the members set to 1, what is left is a polynomial in the low elements, whose table is its zeta transform.
    fn tabulate(&self, context: &Context, out: &mut [f64]) -> Result<()> {
        let terms = &self.function.terms;
        let mut masks = vec![0u32; self.missing.len()];
        for element in 0..out.len().ilog2() {
            terms
                .incidence
                .entries(element as usize)
                .for_each(|(term, _)| masks[term] |= 1 << element);
        }
        out.fill(0.0);
        for ((mask, &missing), coefficient) in masks.into_iter().zip(&self.missing).zip(&terms.coefficients) {
            if mask.count_ones() == missing {
                out[mask as usize] += coefficient;
            }
        }
        transform(context, out, |with, without| with + without)
    }
}
