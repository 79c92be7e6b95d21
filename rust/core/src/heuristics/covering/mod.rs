//! Good covers of a [`SetCover`], with no proof.

mod diving;
mod priced;
mod weighting;

pub use diving::Diving;
pub use priced::priced_greedy;
pub use weighting::Weighting;

use crate::constraints::{Costs, SetCover};
use crate::relaxations::covering::{Ascent, Multipliers};
use crate::runtime::{Context, Result};

/// The most entries that [`quick_cover`] reads, which keeps it near a tenth of a second.
const QUICK_WORK: usize = 1 << 26;
const QUICK_ROUNDS: usize = 12;
const QUICK_STEPS: usize = 25;
/// A run of greedy takes about as long as reading each entry this many times.
pub const GREEDY_PASSES: usize = 8;

pub struct QuickCover {
    /// The names of a cover that costs less than was known, if one was found.
    pub cheaper: Option<Vec<usize>>,
    /// No cover costs less.
    pub bound: f64,
}

/// A few rounds of the Lagrangian bound, and of the greedy that it guides. `known` is the cost of some cover.
pub fn quick_cover(context: &Context, problem: SetCover, costs: &Costs, mut known: f64) -> Result<QuickCover> {
    let mut forced = Vec::new();
    let problem = problem.without_forced(&mut forced);
    let spent = costs.total(&forced);
    let mut ascent = Ascent::new(&problem, &Multipliers::default());
    let mut cheaper = None;
    let mut work = 0;
    for round in 0..QUICK_ROUNDS {
        let enough = costs.budget_below(known) - spent;
        if work > QUICK_WORK || ascent.best.bound > enough {
            break;
        }
        let steps = QUICK_STEPS.min(QUICK_WORK / problem.items.entries().max(1));
        work += ascent.round(context, steps, known - spent, enough)?.work;
        if round % 2 == 0 {
            continue;
        }
        let cover = [
            forced.clone(),
            problem.names_of(&priced_greedy(context, &problem, &ascent.best)?),
        ]
        .concat();
        work += GREEDY_PASSES * problem.items.entries();
        if costs.total(&cover) < known {
            known = costs.total(&cover);
            cheaper = Some(cover);
        }
    }
    Ok(QuickCover {
        cheaper,
        bound: spent + ascent.best.bound,
    })
}
