//! The sum of a value for each element.

use super::{BoxedState, Form, Properties, SetFunction, State};
use crate::kernels::all_whole;
use crate::rounding::{Compensated, Drift, unless_cancelled};
use crate::runtime::{Context, Result};

pub struct Modular {
    values: Vec<f64>,
    properties: Properties,
}

impl Modular {
    pub fn new(context: &Context, values: Vec<f64>) -> Result<Self> {
        let mut properties = Properties::summing(0, all_whole(context, &values)?);
        properties.structure.monotone_submodular = values.iter().all(|&value| value >= 0.0);
        properties.structure.monotone_plus_modular = true;
        properties.rounding.drifts = true;
        properties.effort.per_gain = 1;
        Ok(Self { values, properties })
    }
}

impl SetFunction for Modular {
    fn size(&self) -> usize {
        self.values.len()
    }

    fn properties(&self) -> Properties {
        self.properties
    }

    fn empty(&self, _context: &Context) -> Result<BoxedState<'_>> {
        Ok(Box::new(Total {
            values: &self.values,
            total: Compensated::default(),
            burden: 0.0,
        }))
    }

    fn contributions(&self, _context: &Context, set: &[usize]) -> Result<Option<Vec<f64>>> {
        Ok(Some(set.iter().map(|&member| self.values[member]).collect()))
    }

    fn form(&self) -> Form<'_> {
        Form::Modular(&self.values)
    }
}

#[derive(Clone)]
struct Total<'f> {
    values: &'f [f64],
    total: Compensated,
    /// The size of the members' negative values.
    burden: f64,
}

impl<'f> State<'f> for Total<'f> {
    fn value(&self) -> f64 {
        unless_cancelled(self.total.rounded, self.total.nearest())
    }

    fn gains(&mut self, _context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()> {
        out.iter_mut()
            .zip(elements)
            .for_each(|(out, &element)| *out = self.values[element]);
        Ok(())
    }

    fn add(&mut self, _context: &Context, elements: &[usize]) -> Result<()> {
        for &element in elements {
            self.total = self.total.plus(self.values[element]);
            self.burden += (-self.values[element]).max(0.0);
        }
        Ok(())
    }

    fn burden(&self) -> f64 {
        self.burden
    }

    fn drift(&self) -> Drift {
        Drift {
            in_value: self.total.error.abs(),
            in_each_gain: 0.0,
        }
    }
}
