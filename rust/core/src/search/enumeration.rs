//! Every feasible set in turn: the only proof there is for a function with no known structure.

use super::incumbent::Incumbent;
use crate::functions::{Boxed, complement, gains_of, state_of};
use crate::{Context, Result};

/// Enough tasks for threads to even out, although the first has far more sets below it than the last.
const TASKS: usize = 512;

/// A set, and the elements that may follow it.
type Branch = (Vec<usize>, Vec<usize>);

/// Offers every set with one element more, and passes on each that can grow further.
fn extend(
    context: &Context,
    best: &Incumbent,
    (set, mut elements): Branch,
    state: &mut Boxed,
    mut descend: impl FnMut(&Boxed, Branch) -> Result<()>,
) -> Result<()> {
    context.check()?;
    let room = best.constraint.room(&set);
    elements.retain(|&element| room.admits(element));
    let (value, gains) = (state.value(), gains_of(context, state, &elements)?);
    context.advance(gains.len() as u64);
    for (position, (&element, gain)) in elements.iter().zip(gains).enumerate() {
        let (larger, later) = (|| [&set[..], &[element]].concat(), &elements[position + 1..]);
        if value + gain > best.value() {
            best.offer(context, &larger(), value + gain)?;
        }
        if room.picks > 1 && !later.is_empty() {
            descend(state, (larger(), later.to_vec()))?;
        }
    }
    best.spend_gains(elements.len() as u64)
}

fn exhaust(context: &Context, best: &Incumbent, branch: Branch, state: &mut Boxed) -> Result<()> {
    extend(context, best, branch, state, |parent, branch| {
        let mut state = parent.clone();
        state.add(context, &branch.0[branch.0.len() - 1..])?;
        exhaust(context, best, branch, &mut state)
    })
}

pub fn enumerate(context: &Context, best: &Incumbent) -> Result<()> {
    let (state, size) = (|set: &[usize]| state_of(context, best.function, set), best.function.size());
    best.offer(context, best.initial, state(best.initial)?.value())?;
    let mut branches = vec![(best.initial.to_vec(), complement(size, best.initial))];
    // A level is listed only while it is small: each branch holds up to `size` elements.
    while !branches.is_empty() && branches.len() < TASKS && branches.len() * size * size < 1 << 26 {
        for branch in std::mem::take(&mut branches) {
            let mut state = state(&branch.0)?;
            extend(context, best, branch, &mut state, |_, branch| {
                branches.push(branch);
                Ok(())
            })?;
        }
    }
    context.for_each(usize::MAX, branches.into_iter(), |branch| {
        let mut state = state(&branch.0)?;
        exhaust(context, best, branch, &mut state)
    })
}
