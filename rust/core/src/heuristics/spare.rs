//! Dropping the elements that a set does not need to reach a value.
//!
//! A state cannot give an element back, and evaluating the set without each element in turn takes k^2 additions.
//! Halving takes k log k (Junker, 2004): decide one half with the other half added, and then the other half with what
//! was kept of the first.

use super::Target;
use crate::functions::{BoxedState, state_of};
use crate::runtime::{Context, Result};

/// A share of the value that is well above its rounding.
const CLEARLY: f64 = 1e-9;

/// A cover, in its order, less the picks that it can do without. The costliest go first.
pub fn without_spare(context: &Context, target: &Target, cover: &[usize]) -> Result<Vec<usize>> {
    let Target {
        function,
        initial,
        enough,
        ..
    } = *target;
    let costs = &target.costs.values;
    let is_monotone = function.properties().structure.monotone_submodular && function.empty(context)?.slack() == 0.0;
    // A member that is clearly needed stays so as others go. Most are, and each that is not known to be costs a state.
    let mut is_needed = vec![false; cover.len()];
    if is_monotone && let Some(contributions) = function.contributions(context, cover)? {
        let value = state_of(context, function, cover)?.value();
        let to_spare = value - enough + CLEARLY * value.abs();
        is_needed = contributions.iter().map(|&own| own > to_spare).collect();
    }
    is_needed[..initial.len()].fill(true);
    let mut needed = Vec::new();
    let mut doubtful = Vec::new();
    for (&element, is_needed) in cover.iter().zip(is_needed) {
        let list = if is_needed { &mut needed } else { &mut doubtful };
        list.push(element);
    }
    if doubtful.is_empty() {
        return Ok(needed);
    }
    doubtful.sort_by(|&a, &b| costs[b].total_cmp(&costs[a]));

    let base = state_of(context, function, &needed)?;
    loop {
        let kept = keep(context, base.clone(), &doubtful, enough)?;
        // Without monotonicity, dropping one element can free another that was needed before.
        let is_final = is_monotone || kept.len() == doubtful.len() || kept.is_empty();
        doubtful = kept;
        if is_final {
            break;
        }
    }
    needed.append(&mut doubtful);
    needed.sort_unstable();
    Ok(cover
        .iter()
        .copied()
        .filter(|pick| needed.binary_search(pick).is_ok())
        .collect())
}

/// Those of `doubtful` that `state` needs. With all of them, it reaches `enough`.
fn keep(context: &Context, mut state: BoxedState, doubtful: &[usize], enough: f64) -> Result<Vec<usize>> {
    context.check()?;
    if state.value() >= enough {
        return Ok(Vec::new());
    }
    if doubtful.len() == 1 {
        return Ok(doubtful.to_vec());
    }
    let (first, second) = doubtful.split_at(doubtful.len() / 2);
    let mut with_second = state.clone();
    with_second.add(context, second)?;
    let mut kept = keep(context, with_second, first, enough)?;
    if !kept.is_empty() {
        state.add(context, &kept)?;
    }
    kept.extend(keep(context, state, second, enough)?);
    Ok(kept)
}
