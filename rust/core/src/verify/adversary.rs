//! The search behind Lemma 4.2: special elements that no query has given away.

use crate::{Context, Result};

/// A set that was asked about.
pub struct Query {
    pub members: Vec<usize>,
    /// For each count of special elements in it, whether the reply would have been the same. True for 0.
    pub allowed: Vec<bool>,
}

struct Search<'a> {
    queries: &'a [Query],
    /// The highest allowed count of each query.
    highest: Vec<usize>,
    /// The queries that hold each element.
    holding: Vec<Vec<usize>>,
    counts: Vec<usize>,
    /// For each element, how many of its queries are at their highest count.
    blocked: Vec<usize>,
    chosen: Vec<usize>,
}

impl Search<'_> {
    /// Counts an element in (1) or out (-1).
    fn count(&mut self, element: usize, change: isize) {
        for &query in &self.holding[element] {
            let before = self.counts[query];
            self.counts[query] = before.wrapping_add_signed(change);
            if before.max(self.counts[query]) == self.highest[query] {
                for &member in &self.queries[query].members {
                    self.blocked[member] = self.blocked[member].wrapping_add_signed(change);
                }
            }
        }
    }

    fn extend(&mut self, context: &Context, candidates: &[usize], left: usize) -> Result<bool> {
        context.check()?;
        if left == 0 {
            let mut touched = self.chosen.iter().flat_map(|&element| &self.holding[element]);
            return Ok(touched.all(|&query| self.queries[query].allowed[self.counts[query]]));
        }
        let open: Vec<usize> = candidates.iter().copied().filter(|&element| self.blocked[element] == 0).collect();
        for position in 0..(open.len() + 1).saturating_sub(left) {
            self.chosen.push(open[position]);
            self.count(open[position], 1);
            if self.extend(context, &open[position + 1..], left - 1)? {
                return Ok(true);
            }
            self.count(open[position], -1);
            self.chosen.pop();
        }
        Ok(false)
    }
}

/// Finds `count` elements of `0..size` that every query allows to be special. `None` is a proof that there are none.
pub fn hide(context: &Context, size: usize, count: usize, queries: &[Query]) -> Result<Option<Vec<usize>>> {
    let highest: Vec<usize> =
        queries.iter().map(|query| query.allowed.iter().rposition(|&ok| ok).unwrap_or(0)).collect();
    let mut holding = vec![Vec::new(); size];
    for (index, query) in queries.iter().enumerate() {
        query.members.iter().for_each(|&member| holding[member].push(index));
    }
    // The elements that were asked about least are the likeliest to do.
    let mut order: Vec<usize> = (0..size).rev().collect();
    order.sort_by_key(|&element| holding[element].len());
    let (counts, blocked) = (vec![0; queries.len()], vec![0; size]);
    let mut search = Search { queries, highest, holding, counts, blocked, chosen: Vec::new() };
    Ok(search.extend(context, &order, count)?.then_some(search.chosen))
}
