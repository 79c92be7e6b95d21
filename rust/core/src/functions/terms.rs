//! The view of a function as a sum of terms, each in a form that a relaxation may know.

use std::sync::Arc;

use super::log_determinant::LogDeterminant;
use super::sum::Scaled;
use super::{Columns, SetFunction};

/// What a function is, as far as that opens a bound to it. Facility location has [`SetFunction::scores`].
#[derive(Clone, Copy)]
pub enum Form<'f> {
    /// Nothing is known but its gains.
    Opaque,
    Sum(&'f [Scaled<Arc<dyn SetFunction>>]),
    /// The sum of a value for each element.
    Modular(&'f [f64]),
    /// The weighted sum over the rows of a curve of the chosen entries' total.
    Concave(WeightedRows<'f>, Curve),
    /// The same, where each row's total counts up to a cap of its own.
    Capped(WeightedRows<'f>, &'f [f64]),
    LogDeterminant(&'f LogDeterminant),
    /// A modular function, less `redundancy` times the entries among the chosen, which are not negative.
    Cut {
        matrix: &'f dyn Columns,
        redundancy: f64,
    },
}

/// A smooth, rising, concave function that is 0 at 0.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Curve {
    SquareRoot,
    Logarithm,
    Saturating,
    /// 1 - exp(-total), where an entry p is a chance, and counts as -log(1 - p).
    Chance,
}

#[derive(Clone, Copy)]
pub struct WeightedRows<'f> {
    pub matrix: &'f dyn Columns,
    pub weights: &'f [f64],
    /// About how many entries' work it is to read a column.
    pub column_cost: usize,
}

/// The terms of a function, none of which is a sum.
pub fn terms_of(function: &dyn SetFunction) -> Vec<Scaled<&dyn SetFunction>> {
    let Form::Sum(terms) = function.form() else {
        return vec![Scaled {
            factor: 1.0,
            term: function,
        }];
    };
    let mut all = Vec::new();
    for Scaled { factor, term } in terms {
        all.extend(terms_of(&**term).into_iter().map(|inner| Scaled {
            factor: factor * inner.factor,
            term: inner.term,
        }));
    }
    all
}
