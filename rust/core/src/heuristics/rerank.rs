//! Search results that are relevant and unlike each other: greedy on their relevance plus a log-determinant.

use std::sync::Arc;

use crate::constraints::Constraint;
use crate::data::Matrix;
use crate::functions::SetFunction;
use crate::functions::log_determinant::LogDeterminant;
use crate::functions::modular::Modular;
use crate::functions::sum::{Scaled, Sum};
use crate::greedy::Greedy;
use crate::kernels::Float;
use crate::runtime::{Context, Result};

/// Picks `count` of the `vectors`, whose rows are contiguous. `relevance` is from 0 to 1.
pub fn rerank<T: Float>(
    context: &Context,
    vectors: Matrix<T>,
    relevance: Vec<f64>,
    count: usize,
    diversity: f64,
) -> Result<Vec<usize>> {
    // With a noise of 1, an unrelated hit gains log(2), and a copy of a pick log(3 / 2). That difference is made 1.
    let novelty = Scaled {
        factor: diversity / (4.0_f64 / 3.0).ln(),
        term: Arc::new(LogDeterminant::of_cosines(context, vectors, 1.0)?) as Arc<dyn SetFunction>,
    };
    let relevance = Scaled {
        factor: 1.0 - diversity,
        term: Arc::new(Modular::new(context, relevance)?) as Arc<dyn SetFunction>,
    };
    let function = Sum {
        terms: vec![relevance, novelty],
        is_cost: false,
    };
    let constraint = Constraint::unlimited(count);
    let mut greedy = Greedy::new(context, &function, constraint.room(&[]), &[])?;
    greedy.finish(context, true)?;
    Ok(greedy.chosen)
}
