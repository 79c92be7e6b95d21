//! The Lagrangian bound at given levels, from one pass over a matrix that is not held.

use crate::constraints::{Packing, Room};
use crate::functions::{ImplicitPart, Properties};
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
    part: ImplicitPart,
    properties: &Properties,
    Subproblem { open, free }: Subproblem,
    room: &Room,
    weighted_levels: &[f64],
) -> Result<Priced> {
    let weights: Vec<f64> = part.weights.iter().map(|weight| part.factor * weight).collect();
    // The bound is true for any levels that are not below what the open sites give.
    let floors = part.matrix.rank_for_all(context, open, 1, part.floor, &mut |_| {})?;
    let highest = part.matrix.pairwise.ceiling();
    let level = |client: usize| {
        let level = if weights[client] > 0.0 {
            weighted_levels[client] / weights[client]
        } else {
            highest
        };
        level.min(highest).max(floors.score(client, 0))
    };
    let levels: Vec<f64> = (0..weights.len()).map(level).collect();

    let gains = part.matrix.gains_above(context, free, &levels, &weights)?;
    let packing = Packing::new(room, free, gains);
    let constant = sum_by(&levels, &weights, |level, weight| level * weight);
    let magnitude = sum_by(&levels, &weights, |level, weight| level.abs() * weight);
    let rounding = Rounding::of_sums(levels.len(), false);
    let allowance = rounding.error(magnitude, 0) + rounding.error(packing.total, levels.len() + packing.portions.len());
    Ok(Priced {
        packing,
        bound: properties.safe_bound(constant, allowance),
    })
}
