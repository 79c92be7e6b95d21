//! The search behind Lemma 4.2: special elements that no query has given away.

use crate::runtime::{Context, Result};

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

    fn is_allowed(&self) -> bool {
        let mut touched = self.chosen.iter().flat_map(|&element| &self.holding[element]);
        touched.all(|&query| self.queries[query].allowed[self.counts[query]])
    }

    /// The first place in `order`, from `first` on, whose element is not blocked, if `wanted` such places are left.
    fn next_open(&self, order: &[usize], first: usize, wanted: usize) -> Option<usize> {
        let open = || (first..order.len()).filter(|&place| self.blocked[order[place]] == 0);
        open().nth(wanted.checked_sub(1)?).and(open().next())
    }

    /// Backtracks until `count` elements are chosen that every query allows. Returns whether there are any.
    fn choose(&mut self, context: &Context, order: &[usize], count: usize) -> Result<bool> {
        let mut places = Vec::new();
        let mut first = 0;
        while self.chosen.len() < count || !self.is_allowed() {
            context.check()?;
            if let Some(place) = self.next_open(order, first, count - places.len()) {
                places.push(place);
                self.chosen.push(order[place]);
                self.count(order[place], 1);
                first = place + 1;
            } else if let Some(place) = places.pop() {
                self.chosen.pop();
                self.count(order[place], -1);
                first = place + 1;
            } else {
                return Ok(false);
            }
        }
        Ok(true)
    }
}

/// Finds `count` elements of `0..size` that every query allows to be special. `None` is a proof that there are none.
pub fn hide(context: &Context, size: usize, count: usize, queries: &[Query]) -> Result<Option<Vec<usize>>> {
    let highest: Vec<usize> = queries
        .iter()
        .map(|query| query.allowed.iter().rposition(|&ok| ok).unwrap_or(0))
        .collect();
    let mut holding = vec![Vec::new(); size];
    for (index, query) in queries.iter().enumerate() {
        query.members.iter().for_each(|&member| holding[member].push(index));
    }
    // The elements that were asked about least are the likeliest to do.
    let mut order: Vec<usize> = (0..size).rev().collect();
    order.sort_by_key(|&element| holding[element].len());
    let counts = vec![0; queries.len()];
    let blocked = vec![0; size];
    let mut search = Search {
        queries,
        highest,
        holding,
        counts,
        blocked,
        chosen: Vec::new(),
    };
    Ok(search.choose(context, &order, count)?.then_some(search.chosen))
}
