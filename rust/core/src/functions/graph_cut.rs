//! Representation less redundancy: the chosen columns' sums, minus a multiple of the entries among the chosen.

use super::separable::{Source, column_sums};
use super::{Boxed, Properties, SetFunction, State};
use crate::kernels::{LANES, all_whole};
use crate::{Context, Result};

pub struct GraphCut<S> {
    matrix: S,
    transposed: S,
    redundancy: f64,
    singles: Vec<f64>,
    properties: Properties,
    /// The rounding of a gain, which is a difference of sums.
    slack: f64,
}

impl<S: Source> GraphCut<S> {
    pub fn new(context: &Context, matrix: S, transposed: S, diagonal: &[f64], redundancy: f64) -> Result<Self> {
        let (columns, rows) = (column_sums(context, &matrix)?, column_sums(context, &transposed)?);
        let singles = columns.iter().zip(diagonal).map(|(sum, own)| sum - redundancy * own).collect();
        let integral = redundancy.fract() == 0.0 && matrix.stored().map_or(Ok(false), |all| all_whole(context, all))?;
        let summing = Properties::summing(2 * LANES * diagonal.len(), integral);
        // Gains only fall, so the function is monotone if each element gains something when it comes last.
        let proven = (0..diagonal.len()).all(|element| {
            let last = columns[element] - redundancy * (columns[element] + rows[element] - diagonal[element]);
            last >= -4.0 * f64::EPSILON * columns[element]
        });
        let slack = if integral { 0.0 } else { 8.0 * f64::EPSILON * columns.iter().copied().fold(0.0, f64::max) };
        Ok(Self {
            matrix,
            transposed,
            redundancy,
            singles,
            properties: Properties { proven, cost: 1, ..summing },
            slack,
        })
    }
}

impl<S: Source> SetFunction for GraphCut<S> {
    fn size(&self) -> usize {
        self.singles.len()
    }

    fn properties(&self) -> Properties {
        self.properties
    }

    fn empty(&self, _context: &Context) -> Result<Boxed<'_>> {
        Ok(Box::new(Cut { function: self, overlaps: vec![0.0; self.size()], value: 0.0 }))
    }
}

struct Cut<'f, S> {
    function: &'f GraphCut<S>,
    /// For each element, its entries with the chosen ones, in both directions.
    overlaps: Vec<f64>,
    value: f64,
}

impl<S> Clone for Cut<'_, S> {
    fn clone(&self) -> Self {
        Self { overlaps: self.overlaps.clone(), ..*self }
    }
}

impl<S> Cut<'_, S> {
    fn gain(&self, element: usize) -> f64 {
        self.function.singles[element] - self.function.redundancy * self.overlaps[element]
    }
}

impl<'f, S: Source> State<'f> for Cut<'f, S> {
    fn value(&self) -> f64 {
        self.value
    }

    fn gains(&mut self, _context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()> {
        out.iter_mut().zip(elements).for_each(|(out, &element)| *out = self.gain(element));
        Ok(())
    }

    fn add(&mut self, context: &Context, elements: &[usize]) -> Result<()> {
        for &element in elements {
            self.value += self.gain(element);
            for source in [&self.function.matrix, &self.function.transposed] {
                source.visit(context, &[element], &mut |_, column| {
                    column.for_each(|other, entry| self.overlaps[other] += entry);
                })?;
            }
        }
        Ok(())
    }

    fn slack(&self) -> f64 {
        self.function.slack
    }
}
