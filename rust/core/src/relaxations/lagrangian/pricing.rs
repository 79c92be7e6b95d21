//! The Lagrangian bound at given levels, from one pass over the scores.

use crate::functions::{LocationModel, Part};
use crate::kernels::sum_by;
use crate::relaxations::{LinearBound, Subproblem};
use crate::rounding::Rounding;
use crate::runtime::{Context, Result};

/// `levels` has any number for each client, in the units of the dual: a score times the client's weight.
pub fn price(context: &Context, model: &LocationModel, subproblem: Subproblem, levels: &[f64]) -> Result<LinearBound> {
    let mut total = LinearBound::zero(subproblem.free.len());
    for (part, clients) in model.numbered_parts() {
        total.add(part.factor, &price_part(context, part, subproblem, &levels[clients])?);
    }
    total.add_site_values(&model.site_values, subproblem);
    Ok(total)
}

/// Without the part's factor.
fn price_part(context: &Context, part: Part, subproblem: Subproblem, weighted_levels: &[f64]) -> Result<LinearBound> {
    let weights = part.scores.weights();
    let levels = levels_as_scores(context, part, subproblem.open, weighted_levels)?;
    let rounding = Rounding::of_sums(levels.len(), false);
    let mut bound = LinearBound {
        constant: sum_by(&levels, weights, |level, weight| level * weight),
        error: rounding.error(sum_by(&levels, weights, |level, weight| level.abs() * weight), 0),
        prices: part.scores.gains_above(context, subproblem.free, &levels)?,
    };
    bound.allow_for(rounding.error(1.0, levels.len()));
    Ok(bound)
}

/// Takes the weights out of the levels, and raises those to what the `open` sites give. The bound is true for any such.
pub(super) fn levels_as_scores(
    context: &Context,
    Part { factor, scores }: Part,
    open: &[usize],
    weighted_levels: &[f64],
) -> Result<Vec<f64>> {
    let weights = scores.weights();
    let served = scores.best(context, open, 1, scores.floor())?;
    let level = |client: usize| {
        // For a client with no weight this is the highest number, at which it is passed over.
        let level = if weights[client] > 0.0 {
            weighted_levels[client] / (factor * weights[client])
        } else {
            f64::MAX
        };
        level.min(f64::MAX).max(served.score(client, 0))
    };
    Ok((0..weights.len()).map(level).collect())
}
