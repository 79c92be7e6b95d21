//! Local search by single swaps, for any set function.

use super::incumbent::Incumbent;
use crate::functions::{complement, gains_of, state_of};
use crate::{Context, Result};

/// Replaces one element by another for as long as that improves the incumbent.
pub fn improve(context: &Context, best: &Incumbent) -> Result<()> {
    let (mut turn, mut failures) = (0, 0);
    loop {
        let choice = best.choice();
        let movable = choice.indices.len() - best.initial.len();
        if failures >= movable || best.is_settled() {
            return Ok(());
        }
        let mut rest = choice.indices.clone();
        rest.remove(best.initial.len() + turn % movable);
        let (room, mut state) = (best.constraint.room(&rest), state_of(context, best.function, &rest)?);
        let mut elements = complement(best.function.size(), &choice.indices);
        elements.retain(|&element| room.admits(element));
        let gains = gains_of(context, &mut state, &elements)?;
        if let Some((&element, gain)) = elements.iter().zip(gains).min_by(|a, b| b.1.total_cmp(&a.1)) {
            rest.push(element);
            best.offer(context, &rest, state.value() + gain - best.tolerance())?;
        }
        failures = if best.value() > choice.value { 0 } else { failures + 1 };
        turn += 1;
        best.spend_gains((elements.len() + rest.len()) as u64)?;
        context.check()?;
    }
}
