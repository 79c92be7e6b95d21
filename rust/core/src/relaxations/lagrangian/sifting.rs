//! Finding the values that lie above the cutoffs, in a function whose columns can be read.

use super::cutoffs::Cutoffs;
use crate::data::implicit::ScoreList;
use crate::functions::{Column, Part};
use crate::runtime::{Context, Result};

/// For each site, its weighted scores that are above their clients' base.
pub fn lists_of(context: &Context, parts: &[Part], cutoffs: &Cutoffs, sites: &[usize]) -> Result<Vec<ScoreList>> {
    let mut lists = vec![ScoreList::default(); sites.len()];
    let mut scratch = ScoreList::default();
    for (part, &first) in parts.iter().zip(&cutoffs.firsts) {
        part.facilities.columns(context, sites, &mut |position, column| {
            let length = scratch.clients.len().max(column.scores.len());
            scratch.clients.resize(length, 0);
            scratch.scores.resize(length, 0.0);
            let kept = context.simd.run(
                #[inline(always)]
                || sift(column, cutoffs, first, &mut scratch),
            );
            lists[position].clients.extend_from_slice(&scratch.clients[..kept]);
            lists[position].scores.extend_from_slice(&scratch.scores[..kept]);
        })?;
    }
    Ok(lists)
}

/// Writes the values that are above their clients' base to the start of `out`, and returns how many there are. The
/// column is of the part whose clients begin at `first`.
#[inline(always)]
fn sift(column: Column, cutoffs: &Cutoffs, first: usize, out: &mut ScoreList) -> usize {
    const RUN: usize = 16;
    let weights = &cutoffs.weights[first..];
    let base = &cutoffs.base[first..];
    let out_clients = &mut out.clients[..];
    let out_values = &mut out.scores[..];
    let mut kept = 0;
    // Every value is written, and only the count depends on the comparison, so there is no branch to mispredict.
    let mut keep = |client: usize, score: f64| {
        let value = score * weights[client];
        out_clients[kept] = (first + client) as u32;
        out_values[kept] = value;
        kept += usize::from(value > base[client]);
    };
    if column.clients.is_some() {
        column.for_each(keep);
        return kept;
    }
    let (runs, rest) = column.scores.as_chunks::<RUN>();
    let sides = weights.as_chunks::<RUN>().0.iter().zip(base.as_chunks::<RUN>().0);
    for (index, (run, (weights, base))) in runs.iter().zip(sides).enumerate() {
        if (0..RUN).fold(false, |any, at| any | (run[at] * weights[at] > base[at])) {
            (index * RUN..)
                .zip(run)
                .for_each(|(client, &score)| keep(client, score));
        }
    }
    (runs.len() * RUN..)
        .zip(rest)
        .for_each(|(client, &score)| keep(client, score));
    kept
}
