//! The weight of the heaviest independent set that uses only the chosen colors (section 1 of the paper).

use std::cmp::Ordering;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::matroids::Matroid;
use super::{BoxedState, Properties, SetFunction, State};
use crate::kernels::all_whole;
use crate::rounding::{Compensated, ExactSum};
use crate::runtime::{Context, Error, Result};

pub struct ColoredMatroid {
    matroid: Arc<dyn Matroid>,
    weights: Vec<f64>,
    /// The items of each color that have a positive weight, by component.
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
        for item in (0..weights.len()).filter(|&item| weights[item] > 0.0) {
            items[colors[item]].push(item);
        }
        for items in &mut items {
            items.sort_by_key(|&item| matroid.component(item));
        }
        let components = (0..weights.len())
            .map(|item| matroid.component(item))
            .max()
            .map_or(1, |last| last + 1);
        let mut properties = Properties::summing(0, all_whole(context, &weights)?);
        properties.effort.per_gain = 16 * weights.len().div_ceil(components);
        Ok(Self {
            matroid,
            weights,
            colors: items,
            properties,
        })
    }

    /// Heaviest first, and of equals the lowest.
    fn order(&self, first: usize, second: usize) -> Ordering {
        self.weights[second]
            .total_cmp(&self.weights[first])
            .then(first.cmp(&second))
    }

    /// The heaviest independent set among a component's `basis` and some new items. An item that a heaviest set left
    /// out stays out as more items come, so no others compete.
    fn heaviest(&self, basis: &[usize], new: &[usize]) -> Result<Vec<usize>> {
        let mut items = [basis, new].concat();
        items.sort_by(|&first, &second| self.order(first, second));
        self.matroid.independent(&items)
    }

    /// Visits the weight of each item that is only in `after`, and minus that of each that is only in `before`.
    fn differences(&self, mut before: &[usize], after: &[usize], mut visit: impl FnMut(f64)) {
        for &item in after {
            let passed = before.iter().take_while(|&&old| self.order(old, item).is_lt()).count();
            before[..passed].iter().for_each(|&old| visit(-self.weights[old]));
            before = &before[passed..];
            match before.strip_prefix(&[item]) {
                Some(rest) => before = rest,
                None => visit(self.weights[item]),
            }
        }
        before.iter().for_each(|&old| visit(-self.weights[old]));
    }

    /// The items of a color, in runs of one component.
    fn runs(&self, color: usize) -> impl Iterator<Item = (usize, &[usize])> {
        let component = |item: &usize| self.matroid.component(*item);
        self.colors[color]
            .chunk_by(move |a, b| component(a) == component(b))
            .map(move |run| (component(&run[0]), run))
    }
}

impl SetFunction for ColoredMatroid {
    fn size(&self) -> usize {
        self.colors.len()
    }

    fn properties(&self) -> Properties {
        self.properties
    }

    fn empty(&self, _context: &Context) -> Result<BoxedState<'_>> {
        let weight = Compensated::default();
        Ok(Box::new(Basis {
            function: self,
            members: Vec::new(),
            items: FxHashMap::default(),
            weight,
        }))
    }
}

#[derive(Clone)]
struct Basis<'f> {
    function: &'f ColoredMatroid,
    members: Vec<usize>,
    /// The heaviest independent set of each component, heaviest item first.
    items: FxHashMap<usize, Vec<usize>>,
    weight: Compensated,
}

impl Basis<'_> {
    fn of(&self, component: usize) -> &[usize] {
        self.items.get(&component).map_or(&[], Vec::as_slice)
    }

    /// It is rounded only once, so that it falls as the set grows, as the true gain does.
    fn gain(&self, color: usize) -> Result<f64> {
        let mut gain = ExactSum::default();
        for (component, new) in self.function.runs(color) {
            let after = self.function.heaviest(self.of(component), new)?;
            self.function
                .differences(self.of(component), &after, |weight| gain.add(weight));
        }
        Ok(gain.total())
    }
}

impl<'f> State<'f> for Basis<'f> {
    fn value(&self) -> f64 {
        self.weight.nearest()
    }

    fn gains(&mut self, context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()> {
        context.fill(
            self.function.properties.effort.per_gain,
            elements,
            out,
            |elements, out| {
                for (&element, out) in elements.iter().zip(out) {
                    *out = self.gain(element)?;
                    if *out < 0.0 {
                        // No matroid does this, so a user's independence test describes none.
                        return Err(Error::NotMonotone {
                            base: self.members.clone(),
                            element,
                            gain: *out,
                        });
                    }
                }
                Ok(())
            },
        )
    }

    fn add(&mut self, context: &Context, elements: &[usize]) -> Result<()> {
        let function = self.function;
        let mut arrivals: FxHashMap<usize, Vec<usize>> = FxHashMap::default();
        for (component, new) in elements.iter().flat_map(|&color| function.runs(color)) {
            arrivals.entry(component).or_default().extend(new);
        }
        for (component, new) in arrivals {
            context.check()?;
            let basis = self.items.entry(component).or_default();
            let after = function.heaviest(basis, &new)?;
            function.differences(basis, &after, |weight| self.weight = self.weight.plus(weight));
            *basis = after;
        }
        self.members.extend(elements);
        Ok(())
    }
}
