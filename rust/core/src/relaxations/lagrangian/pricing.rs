//! The Lagrangian bound at given levels, from one pass over the scores.

use crate::constraints::{Packing, Room};
use crate::functions::{LocationModel, Part, Properties};
use crate::kernels::sum_by;
use crate::relaxations::{LinearBound, Subproblem};
use crate::rounding::{Rounding, SafeBound};
use crate::runtime::{Context, Result};

pub struct PricedSites {
    /// The prices of the free sites at the levels, packed.
    pub packing: Packing,
    pub bound: SafeBound,
}

/// `levels` has any number for each client, in the units of the dual: a score times the client's weight.
pub fn price(
    context: &Context,
    model: &LocationModel,
    properties: &Properties,
    subproblem: Subproblem,
    room: &Room,
    levels: &[f64],
) -> Result<PricedSites> {
    let mut total = LinearBound::zero(subproblem.free.len());
    for (part, clients) in model.numbered_parts() {
        total.add(part.factor, &price_part(context, part, subproblem, &levels[clients])?);
    }
    total.add_site_values(&model.site_values, subproblem);
    let packing = Packing::new(room, subproblem.free, total.prices.clone());
    Ok(PricedSites {
        bound: total.safe_bound(properties, &packing),
        packing,
    })
}

/// Without the part's factor.
fn price_part(
    context: &Context,
    Part { factor, scores }: Part,
    Subproblem { open, free }: Subproblem,
    weighted_levels: &[f64],
) -> Result<LinearBound> {
    let weights = scores.weights();
    // The bound is true for any levels that are not below what the open sites give.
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
    let levels: Vec<f64> = (0..weights.len()).map(level).collect();

    let rounding = Rounding::of_sums(levels.len(), false);
    let mut bound = LinearBound {
        constant: sum_by(&levels, weights, |level, weight| level * weight),
        error: rounding.error(sum_by(&levels, weights, |level, weight| level.abs() * weight), 0),
        prices: scores.gains_above(context, free, &levels)?,
    };
    bound.allow_for(rounding.error(1.0, levels.len()));
    Ok(bound)
}
