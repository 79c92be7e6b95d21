//! The Lagrangian bound at given levels, from one pass over the scores.

use crate::constraints::{Packing, Room};
use crate::functions::{Part, Properties};
use crate::kernels::sum_by;
use crate::relaxations::Subproblem;
use crate::rounding::{Rounding, SafeBound};
use crate::runtime::{Context, Result};

pub struct Priced {
    /// The gains of the free sites at the levels, packed.
    pub packing: Packing,
    pub bound: SafeBound,
}

/// `weighted_levels` has any number for each client, in the units of the dual: a score times the client's weight.
pub fn price(
    context: &Context,
    Part { factor, facilities }: Part,
    properties: &Properties,
    Subproblem { open, free }: Subproblem,
    room: &Room,
    weighted_levels: &[f64],
) -> Result<Priced> {
    let weights = facilities.weights();
    // The bound is true for any levels that are not below what the open sites give.
    let served = facilities.assign(context, open)?;
    let level = |client: usize| {
        // For a client with no weight this is the highest number, at which it is passed over.
        let level = if weights[client] > 0.0 {
            weighted_levels[client] / (factor * weights[client])
        } else {
            f64::MAX
        };
        level.min(f64::MAX).max(served[client].score).max(facilities.floor())
    };
    let levels: Vec<f64> = (0..weights.len()).map(level).collect();

    let gains = facilities.gains_above(context, free, &levels)?;
    let packing = Packing::new(room, free, gains.into_iter().map(|gain| factor * gain).collect());
    let constant = factor * sum_by(&levels, weights, |level, weight| level * weight);
    let magnitude = factor * sum_by(&levels, weights, |level, weight| level.abs() * weight);
    let rounding = Rounding::of_sums(levels.len(), false);
    let allowance = rounding.error(magnitude, 0) + rounding.error(packing.total, levels.len() + packing.portions.len());
    Ok(Priced {
        packing,
        bound: properties.safe_bound(constant, allowance),
    })
}
