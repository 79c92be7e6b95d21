//! What is left of a kernel once some elements are chosen: its Schur complement, in units of the noise.
//!
//! The gain of any further set S is then log det(I + C_S), where C is this conditional kernel.

use faer::linalg::matmul::matmul;
use faer::{Accum, Mat, Par};

use super::{Factor, LogDeterminant};
use crate::functions::{SetFunction, State};
use crate::runtime::{Context, Result};

pub struct Conditional<'f>(Factor<'f>);

impl<'f> Conditional<'f> {
    pub fn new(context: &Context, function: &'f LogDeterminant, chosen: &[usize]) -> Result<Self> {
        let mut factor = Factor::new(function);
        factor.add(context, chosen)?;
        Ok(Self(factor))
    }

    /// The value of the chosen elements.
    pub fn value(&self) -> f64 {
        self.0.value
    }

    /// The most error in that.
    pub fn value_error(&self) -> f64 {
        self.0.error
            + self
                .0
                .function
                .properties()
                .rounding
                .error(self.0.value, self.0.members.len())
    }

    /// The most error in an entry.
    pub fn entry_error(&self) -> f64 {
        let function = self.0.function;
        let roundings = 1.0 + self.0.members.len() as f64 + function.entry_roundings;
        4.0 * f64::EPSILON * roundings * function.signal + function.asymmetry / function.noise
    }

    /// How far below zero an eigenvalue may be, beside what the errors of the entries explain.
    pub fn indefiniteness(&self) -> f64 {
        let function = self.0.function;
        function.tolerance.unwrap_or(0.0) / function.noise
    }

    /// A diagonal entry, for an element that is not chosen.
    pub fn variance(&self, element: usize) -> f64 {
        self.0.variances[element] / self.0.function.noise
    }

    /// The entries among some elements that are not chosen.
    pub fn block(&self, context: &Context, rows: &[usize], columns: &[usize]) -> Result<Mat<f64>> {
        let factor = &self.0;
        let mut block = factor.function.kernel.block(context, rows, columns)?;
        let explained = |elements: &[usize]| {
            Mat::from_fn(elements.len(), factor.rows.len(), |place, member| {
                factor.rows[member][elements[place]]
            })
        };
        let (left, right) = (explained(rows), explained(columns));
        matmul(&mut block, Accum::Add, &left, right.transpose(), -1.0, Par::Seq);
        block /= factor.function.noise;
        Ok(block)
    }
}
