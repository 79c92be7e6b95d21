//! The paper's family v_r^K, whose value depends only on how many elements a set has, and how many are special.

use super::{BoxedState, Properties, SetFunction, State};
use crate::runtime::{Context, Result};

pub struct WorstCase {
    pub special: Vec<bool>,
    /// `values[j][i]` is v(i, j). The last row holds for every larger j.
    pub values: Vec<Vec<f64>>,
}

impl WorstCase {
    fn value(&self, special: usize, size: usize) -> f64 {
        self.values[size.min(self.values.len() - 1)][special]
    }
}

impl SetFunction for WorstCase {
    fn size(&self) -> usize {
        self.special.len()
    }

    fn properties(&self) -> Properties {
        // The values are whole and exact, and so is every sum of them that stays below the largest.
        let mut properties = Properties::summing(0, true);
        properties.rounding.looked_up = true;
        properties.rounding.relative = 0.0;
        properties.effort.per_gain = 4;
        properties
    }

    fn empty(&self, _context: &Context) -> Result<BoxedState<'_>> {
        Ok(Box::new(Counts {
            function: self,
            special: 0,
            size: 0,
        }))
    }
}

#[derive(Clone)]
struct Counts<'f> {
    function: &'f WorstCase,
    special: usize,
    size: usize,
}

impl<'f> State<'f> for Counts<'f> {
    fn value(&self) -> f64 {
        self.function.value(self.special, self.size)
    }

    fn gains(&mut self, _context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()> {
        for (out, &element) in out.iter_mut().zip(elements) {
            let special = self.special + usize::from(self.function.special[element]);
            *out = self.function.value(special, self.size + 1) - self.value();
        }
        Ok(())
    }

    fn add(&mut self, _context: &Context, elements: &[usize]) -> Result<()> {
        self.special += elements
            .iter()
            .filter(|&&element| self.function.special[element])
            .count();
        self.size += elements.len();
        Ok(())
    }
}
