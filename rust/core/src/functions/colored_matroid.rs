//! The weight of the heaviest independent set that uses only the chosen colors (section 1 of the paper).

use std::sync::Arc;

use super::matroids::Matroid;
use super::{Boxed, Properties, SetFunction, State};
use crate::kernels::{LANES, all_whole};
use crate::{Context, Error, Result};

pub struct ColoredMatroid {
    matroid: Arc<dyn Matroid>,
    weights: Vec<f64>,
    /// The items of each color that have a positive weight.
    colors: Vec<Vec<usize>>,
    properties: Properties,
}

impl ColoredMatroid {
    pub fn new(
        context: &Context,
        matroid: Arc<dyn Matroid>,
        weights: Vec<f64>,
        colors: &[usize],
        size: usize,
    ) -> Result<Self> {
        let mut items = vec![Vec::new(); size];
        (0..weights.len()).filter(|&item| weights[item] > 0.0).for_each(|item| items[colors[item]].push(item));
        let properties = Properties::summing(LANES * weights.len(), all_whole(context, &weights)?);
        Ok(Self { matroid, weights, colors: items, properties })
    }

    /// An item that a heaviest set left out stays out as more items come, so only `basis` and the new ones compete.
    fn heaviest(&self, basis: &[usize], colors: &[usize]) -> Result<(Vec<usize>, f64)> {
        let mut items = basis.to_vec();
        colors.iter().for_each(|&color| items.extend(&self.colors[color]));
        items.sort_by(|&a, &b| self.weights[b].total_cmp(&self.weights[a]).then(a.cmp(&b)));
        let basis = self.matroid.independent(&items)?;
        let weight = basis.iter().fold(0.0, |total, &item| total + self.weights[item]);
        Ok((basis, weight))
    }
}

impl SetFunction for ColoredMatroid {
    fn size(&self) -> usize {
        self.colors.len()
    }

    fn properties(&self) -> Properties {
        self.properties
    }

    fn empty(&self, _context: &Context) -> Result<Boxed<'_>> {
        Ok(Box::new(Basis { function: self, members: Vec::new(), items: Vec::new(), weight: 0.0 }))
    }
}

#[derive(Clone)]
struct Basis<'f> {
    function: &'f ColoredMatroid,
    members: Vec<usize>,
    items: Vec<usize>,
    weight: f64,
}

impl<'f> State<'f> for Basis<'f> {
    fn value(&self) -> f64 {
        self.weight
    }

    fn gains(&mut self, context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()> {
        let work = self.function.properties.cost * elements.len();
        context.for_each(work, elements.iter().zip(out), |(&element, out)| {
            *out = self.function.heaviest(&self.items, &[element])?.1 - self.weight;
            if *out < -self.slack() {
                // No matroid does this, so a user's independence test describes none.
                return Err(Error::NotMonotone { base: self.members.clone(), element, gain: *out });
            }
            Ok(())
        })
    }

    fn add(&mut self, _context: &Context, elements: &[usize]) -> Result<()> {
        (self.items, self.weight) = self.function.heaviest(&self.items, elements)?;
        self.members.extend(elements);
        Ok(())
    }

    fn slack(&self) -> f64 {
        let exact = self.function.properties.integral && self.weight < 2f64.powi(52);
        if exact { 0.0 } else { (4 + self.items.len()) as f64 * f64::EPSILON * self.weight }
    }
}
