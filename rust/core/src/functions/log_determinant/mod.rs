//! log det(I + K_S / noise), by incremental Cholesky factorization.

mod conditional;
mod kernel;

use std::sync::Arc;

pub use self::conditional::Conditional;
use self::kernel::{CosineKernel, FeatureKernel, Kernel};
use super::{BoxedState, Form, Properties, SetFunction, State};
use crate::data::{Matrix, Pairwise};
use crate::kernels::{Float, Scalar, add_rows, larger};
use crate::rounding::Drift;
use crate::runtime::{Context, Error, Result};

pub struct LogDeterminant {
    kernel: Box<dyn Kernel>,
    diagonal: Vec<f64>,
    noise: f64,
    /// How negative a variance may come out before the kernel is at fault, not its rounding. `None` for a kernel that
    /// is positive semidefinite by construction.
    tolerance: Option<f64>,
    /// The largest difference between an entry and its mirror image.
    asymmetry: f64,
    /// The largest diagonal entry, in units of the noise.
    signal: f64,
    /// About how many roundings an entry of the kernel has had.
    entry_roundings: f64,
}

impl LogDeterminant {
    /// Fails with [`Error::BadEntry`] unless the matrix is finite, and symmetric within `tolerance`.
    pub fn of_matrix<T: Scalar>(context: &Context, kernel: Matrix<T>, noise: f64, tolerance: f64) -> Result<Self> {
        const TILE: usize = 32;
        let n = kernel.rows;
        let data = &*kernel.data;
        let asymmetries = context.map(data.len(), n.div_ceil(TILE), |tile| {
            let top = tile * TILE;
            let mut asymmetry = 0.0;
            let mut is_symmetric = true;
            for left in (top..n).step_by(TILE) {
                for row in top..n.min(top + TILE) {
                    for column in left..n.min(left + TILE) {
                        let difference = (data[row * n + column].to_f64() - data[column * n + row].to_f64()).abs();
                        is_symmetric &= difference <= tolerance;
                        asymmetry = larger(difference, asymmetry);
                    }
                }
            }
            if is_symmetric {
                Ok(asymmetry)
            } else {
                Err(Error::BadEntry)
            }
        })?;
        let diagonal = (0..n).map(|element| data[element * (n + 1)].to_f64()).collect();
        Ok(Self {
            tolerance: Some(tolerance),
            asymmetry: asymmetries.into_iter().fold(0.0, f64::max),
            ..Self::new(Box::new(kernel), diagonal, noise, 0.0)
        })
    }

    /// The kernel is the similarity of the features, or with `gamma`, exp(-gamma * their distance).
    pub fn of_features(pairwise: Arc<Pairwise>, gamma: Option<f64>, noise: f64) -> Self {
        let diagonal = if gamma.is_some() {
            vec![1.0; pairwise.candidates.count()]
        } else {
            pairwise.self_similarities()
        };
        let entry_roundings = (pairwise.dimension() as f64).sqrt();
        Self::new(
            Box::new(FeatureKernel { pairwise, gamma }),
            diagonal,
            noise,
            entry_roundings,
        )
    }

    /// The kernel is the cosine of the rows of `vectors`, which are contiguous. It is as precise as they are, and so
    /// is for picks, not for bounds.
    pub fn of_cosines<T: Float>(context: &Context, vectors: Matrix<T>, noise: f64) -> Result<Self> {
        let entry_roundings = (vectors.columns as f64).sqrt();
        let kernel = CosineKernel::new(context, vectors)?;
        let diagonal = kernel.diagonal();
        Ok(Self::new(Box::new(kernel), diagonal, noise, entry_roundings))
    }

    fn new(kernel: Box<dyn Kernel>, diagonal: Vec<f64>, noise: f64, entry_roundings: f64) -> Self {
        let signal = diagonal.iter().copied().fold(0.0, f64::max) / noise;
        Self {
            kernel,
            diagonal,
            noise,
            tolerance: None,
            asymmetry: 0.0,
            signal,
            entry_roundings,
        }
    }
}

impl SetFunction for LogDeterminant {
    fn size(&self) -> usize {
        self.diagonal.len()
    }

    fn properties(&self) -> Properties {
        let mut properties = Properties::summing(0, false);
        properties.rounding.drifts = true;
        properties.effort.per_gain = 16;
        properties
    }

    fn empty(&self, _context: &Context) -> Result<BoxedState<'_>> {
        Ok(Box::new(Factor::new(self)))
    }

    fn form(&self) -> Form<'_> {
        Form::LogDeterminant(self)
    }
}

#[derive(Clone)]
struct Factor<'f> {
    function: &'f LogDeterminant,
    /// For each member, its row of the Cholesky factor of K + noise * I, extended to all elements.
    rows: Vec<Arc<Vec<f64>>>,
    members: Vec<usize>,
    /// What is left of each element's diagonal entry, given the members. Infinite for a member.
    variances: Vec<f64>,
    value: f64,
    /// The determinant of the members' K + noise * I, scaled to a diagonal of ones: 1 if they are orthogonal.
    independence: f64,
    /// The most error in the value.
    error: f64,
}

impl<'f> Factor<'f> {
    fn new(function: &'f LogDeterminant) -> Self {
        Self {
            function,
            rows: Vec::new(),
            members: Vec::new(),
            variances: function.diagonal.clone(),
            value: 0.0,
            independence: 1.0,
            error: 0.0,
        }
    }

    fn gain(&self, element: usize) -> f64 {
        (self.variances[element].max(0.0) / self.function.noise).ln_1p()
    }

    /// The error of a variance, as a share of the diagonal entry that it began as.
    fn variance_rounding(&self) -> f64 {
        if self.members.is_empty() {
            return 0.0;
        }
        4.0 * f64::EPSILON * (self.members.len() as f64 + self.function.entry_roundings)
    }

    /// Adds the error of the element's gain to that of the value.
    ///
    /// The computed factor is the exact one of a kernel whose entries are off by a few roundings (Higham, 2002,
    /// chapter 10). That moves the log-determinant by as much, times the norm of the inverse of the scaled matrix.
    /// The noise bounds that norm, and so does e / determinant, which is far lower for a diverse set.
    fn account_for(&mut self, element: usize) {
        let LogDeterminant {
            diagonal,
            noise,
            signal,
            ..
        } = self.function;
        self.independence *= (self.variances[element].max(0.0) + noise) / (diagonal[element].max(0.0) + noise);
        self.error += self.variance_rounding() * signal.min(std::f64::consts::E / self.independence);
    }

    fn add_one(&mut self, context: &Context, element: usize) -> Result<()> {
        const BLOCK: usize = 1 << 10;
        let function = self.function;
        let mut row = vec![0.0; function.size()];
        function.kernel.column(context, element, &mut row)?;
        self.value += self.gain(element);
        self.account_for(element);
        let scale = 1.0 / (self.variances[element].max(0.0) + function.noise).sqrt();
        self.variances[element] = f64::INFINITY;
        self.members.push(element);
        let work = row.len() * self.rows.len();
        let blocks = row.chunks_mut(BLOCK).zip(self.variances.chunks_mut(BLOCK)).enumerate();
        context.for_each(work, blocks, |(block, (row, variances))| {
            let earlier: Vec<_> = self
                .rows
                .iter()
                .map(|earlier| (&earlier[block * BLOCK..], -earlier[element]))
                .collect();
            context.simd.run(
                #[inline(always)]
                || add_rows(row, &earlier, |factor, entry| factor * entry),
            );
            for (entry, variance) in row.iter_mut().zip(variances) {
                *entry = if variance.is_finite() { *entry * scale } else { 0.0 };
                *variance -= *entry * *entry;
            }
            Ok(())
        })?;
        self.rows.push(Arc::new(row));
        let tolerance = function.tolerance.unwrap_or(f64::INFINITY);
        let Some(other) = self.variances.iter().position(|&variance| variance < -tolerance) else {
            return Ok(());
        };
        Err(Error::Invalid(format!(
            "kernel is not positive semidefinite: given the elements {:?}, element {other} has a variance of {:.3e}",
            self.members, self.variances[other]
        )))
    }
}

impl<'f> State<'f> for Factor<'f> {
    fn value(&self) -> f64 {
        self.value
    }

    fn gains(&mut self, _context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()> {
        out.iter_mut()
            .zip(elements)
            .for_each(|(out, &element)| *out = self.gain(element));
        Ok(())
    }

    fn add(&mut self, context: &Context, elements: &[usize]) -> Result<()> {
        elements.iter().try_for_each(|&element| self.add_one(context, element))
    }

    fn drift(&self) -> Drift {
        Drift {
            in_value: self.error,
            in_each_gain: self.variance_rounding() * self.function.signal,
        }
    }
}
