//! Local search by single swaps, for any set function.

use super::incumbent::Incumbent;
use crate::functions::{complement, gains_of, state_of};
use crate::runtime::{Context, Result};

/// Replaces one element by another for as long as that improves the incumbent.
pub fn improve(context: &Context, best: &Incumbent) -> Result<()> {
    let mut turn = 0;
    let mut failures = 0;
    loop {
        let choice = best.choice();
        let movable = choice.indices.len() - best.initial.len();
        if failures >= movable || best.is_solved() {
            return Ok(());
        }
        let mut rest = choice.indices.clone();
        rest.remove(best.initial.len() + turn % movable);
        let room = best.constraint.room(&rest);
        let mut state = state_of(context, best.function, &rest)?;
        let mut elements = complement(best.function.size(), &choice.indices);
        elements.retain(|&element| room.admits(element));
        let gains = gains_of(context, &mut state, &elements)?;
        if let Some(position) = (0..gains.len()).min_by(|&a, &b| gains[b].total_cmp(&gains[a])) {
            rest.push(elements[position]);
            best.offer(context, &rest, state.value() + gains[position] - best.tolerance())?;
        }
        failures = if best.value() > choice.value { 0 } else { failures + 1 };
        turn += 1;
        best.spend_gains((elements.len() + rest.len()) as u64)?;
        context.check()?;
    }
}
