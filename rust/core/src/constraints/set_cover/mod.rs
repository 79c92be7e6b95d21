//! The set covering problem, whole or partial: the cheapest sets that leave at most some weight of items uncovered.
//!
//! Sets and items are numbered from 0 within a problem. Each also has a *name*, which it keeps in every problem that
//! is made from this one. The name of a set is its element of the function.

mod presolve;
mod reading;

use crate::data::Lists;
use crate::rounding::Compensated;

/// What is decided about a set.
#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    Free,
    Taken,
    Dropped,
}

#[derive(Clone)]
pub struct SetCover {
    /// Ascending.
    pub set_names: Vec<usize>,
    /// Ascending.
    pub item_names: Vec<usize>,
    /// For each set, its items, ascending. No list is empty.
    pub items: Lists,
    /// For each item, the sets that hold it, ascending. No list is empty.
    pub holders: Lists,
    /// One for each set.
    pub costs: Vec<f64>,
    /// One for each item, above 0.
    pub weights: Vec<f64>,
    /// The weight that may stay uncovered. Rounding only ever raises it, so no cover is lost.
    pub slack: f64,
}

impl SetCover {
    /// Covering all items with the fewest sets. `holders` has the names of each item's sets, and no empty list.
    pub fn unicost(holders: &Lists, names: usize) -> Self {
        let by_name = holders.transposed(names);
        let set_names: Vec<usize> = (0..names).filter(|&name| !by_name.get(name).is_empty()).collect();
        let mut items = Lists::default();
        for &name in &set_names {
            items.push(by_name.get(name).iter().copied());
        }
        Self {
            item_names: (0..holders.count()).collect(),
            holders: items.transposed(holders.count()),
            items,
            costs: vec![1.0; set_names.len()],
            set_names,
            weights: vec![1.0; holders.count()],
            slack: 0.0,
        }
    }

    pub fn set_count(&self) -> usize {
        self.costs.len()
    }

    pub fn item_count(&self) -> usize {
        self.weights.len()
    }

    /// Whether every cover must hold the item.
    pub fn is_required(&self, item: usize) -> bool {
        self.weights[item] > self.slack
    }

    /// Whether no set is needed at all.
    pub fn is_met(&self) -> bool {
        Compensated::sum(self.weights.iter().copied()) <= self.slack
    }

    pub fn names_of(&self, sets: &[usize]) -> Vec<usize> {
        sets.iter().map(|&set| self.set_names[set]).collect()
    }

    /// The numbers of those of the named sets that are in this problem.
    pub fn sets_named(&self, names: &[usize]) -> Vec<usize> {
        let found = names.iter().filter_map(|name| self.set_names.binary_search(name).ok());
        found.collect()
    }

    /// What is left to do once the sets have these fates. `None` if no cover is left.
    pub fn after(&self, fates: &[Fate]) -> Option<Self> {
        self.without(fates, vec![false; self.item_count()])
    }

    /// [`Self::after`], where some items count as covered already.
    fn without(&self, fates: &[Fate], mut is_covered: Vec<bool>) -> Option<Self> {
        const GONE: u32 = u32::MAX;
        let mut is_held = vec![false; self.item_count()];
        for (set, fate) in fates.iter().enumerate() {
            match fate {
                Fate::Taken => self.items.of(set).for_each(|item| is_covered[item] = true),
                Fate::Free => self.items.of(set).for_each(|item| is_held[item] = true),
                Fate::Dropped => {}
            }
        }
        let uncovered = || (0..self.item_count()).filter(|&item| !is_covered[item]);
        let lost = Compensated::sum(
            uncovered()
                .filter(|&item| !is_held[item])
                .map(|item| self.weights[item]),
        );
        let margin = if lost > 0.0 {
            4.0 * f64::EPSILON * self.slack
        } else {
            0.0
        };
        let slack = self.slack - lost + margin;
        if slack < 0.0 {
            return None;
        }

        let kept_items: Vec<usize> = uncovered().filter(|&item| is_held[item]).collect();
        let mut numbers = vec![GONE; self.item_count()];
        for (number, &item) in (0..).zip(&kept_items) {
            numbers[item] = number;
        }
        let mut items = Lists::default();
        let mut kept_sets = Vec::new();
        for set in (0..self.set_count()).filter(|&set| fates[set] == Fate::Free) {
            let left = || {
                self.items
                    .of(set)
                    .map(|item| numbers[item])
                    .filter(|&number| number != GONE)
            };
            if left().next().is_some() {
                items.push(left());
                kept_sets.push(set);
            }
        }
        let mut rest = Self {
            set_names: self.names_of(&kept_sets),
            item_names: kept_items.iter().map(|&item| self.item_names[item]).collect(),
            holders: items.transposed(kept_items.len()),
            items,
            costs: kept_sets.iter().map(|&set| self.costs[set]).collect(),
            weights: kept_items.iter().map(|&item| self.weights[item]).collect(),
            slack,
        };
        rest.level_required_weights();
        Some(rest)
    }

    /// The weight of a required item only has to exceed the slack. Where all are required, they count alike.
    fn level_required_weights(&mut self) {
        if (0..self.item_count()).all(|item| self.is_required(item)) {
            self.slack = 0.0;
            self.weights.fill(1.0);
        } else {
            let most = 2.0 * self.slack;
            self.weights.iter_mut().for_each(|weight| *weight = weight.min(most));
        }
    }
}
