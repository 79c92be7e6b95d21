//! Which sets may be chosen, and the one test of whether an element fits.

use crate::functions::complement;
use crate::rounding::{Compensated, capacity};

pub struct Knapsack {
    pub costs: Vec<f64>,
    /// The most that the costs may add up to, in exact arithmetic.
    capacity: f64,
}

impl Knapsack {
    pub fn new(costs: Vec<f64>, budget: f64) -> Self {
        let whole_costs = costs.iter().all(|cost| cost.fract() == 0.0);
        Self {
            capacity: capacity(budget, whole_costs),
            costs,
        }
    }
}

/// At most `quotas[g]` elements whose group is `g`.
pub struct Quotas {
    pub groups: Vec<usize>,
    pub quotas: Vec<usize>,
}

#[derive(Default)]
pub struct Constraint {
    pub limit: usize,
    pub knapsack: Option<Knapsack>,
    pub quotas: Option<Quotas>,
}

impl Constraint {
    /// Admits every set of `size` elements.
    pub fn unlimited(size: usize) -> Self {
        Self {
            limit: size,
            ..Self::default()
        }
    }

    /// Admits every set that the budget pays for.
    pub fn of_budget(costs: Vec<f64>, budget: f64) -> Self {
        Self {
            limit: costs.len(),
            knapsack: Some(Knapsack::new(costs, budget)),
            quotas: None,
        }
    }

    /// What is left after a feasible set.
    pub fn room(&self, taken: &[usize]) -> Room<'_> {
        let budget = self.knapsack.as_ref().map_or(0.0, |knapsack| knapsack.capacity);
        let mut room = Room {
            constraint: self,
            picks: self.limit,
            unspent: Compensated::new(budget),
            budget,
            quotas: self.quotas.as_ref().map_or(Vec::new(), |quotas| quotas.quotas.clone()),
        };
        taken.iter().for_each(|&element| room.take(element));
        room
    }

    #[inline]
    pub fn cost(&self, element: usize) -> Option<f64> {
        self.knapsack.as_ref().map(|knapsack| knapsack.costs[element])
    }

    #[inline]
    pub fn group(&self, element: usize) -> Option<usize> {
        self.quotas.as_ref().map(|quotas| quotas.groups[element])
    }
}

/// What a constraint still allows.
#[derive(Clone)]
pub struct Room<'c> {
    pub constraint: &'c Constraint,
    pub picks: usize,
    /// Kept with its rounding error, so that whether a set fits does not depend on the order of its members.
    unspent: Compensated,
    /// `unspent`, rounded down: the highest cost that fits.
    budget: f64,
    pub quotas: Vec<usize>,
}

impl Room<'_> {
    pub fn budget(&self) -> f64 {
        self.budget
    }

    pub fn set_budget(&mut self, budget: f64) {
        self.unspent = Compensated::new(budget);
        self.budget = budget;
    }

    #[inline]
    pub fn admits(&self, element: usize) -> bool {
        self.picks > 0
            && self.constraint.cost(element).is_none_or(|cost| cost <= self.budget)
            && self
                .constraint
                .group(element)
                .is_none_or(|group| self.quotas[group] > 0)
    }

    /// Whether `element` fits once `leaving`, which was taken, is given back.
    #[inline]
    pub fn admits_instead(&self, element: usize, leaving: usize) -> bool {
        let constraint = self.constraint;
        let is_affordable =
            |knapsack: &Knapsack| knapsack.costs[element] <= self.unspent.plus(knapsack.costs[leaving]).rounded_down();
        let has_place = |group: usize| self.quotas[group] > 0 || constraint.group(leaving) == Some(group);
        constraint.knapsack.as_ref().is_none_or(is_affordable) && constraint.group(element).is_none_or(has_place)
    }

    pub fn take(&mut self, element: usize) {
        self.picks -= 1;
        if let Some(cost) = self.constraint.cost(element) {
            self.unspent = self.unspent.plus(-cost);
            self.budget = self.unspent.rounded_down().max(0.0);
        }
        if let Some(group) = self.constraint.group(element) {
            self.quotas[group] -= 1;
        }
    }

    /// Undoes [`Self::take`].
    pub fn give_back(&mut self, element: usize) {
        self.picks += 1;
        if let Some(cost) = self.constraint.cost(element) {
            self.unspent = self.unspent.plus(cost);
            self.budget = self.unspent.rounded_down().max(0.0);
        }
        if let Some(group) = self.constraint.group(element) {
            self.quotas[group] += 1;
        }
    }

    /// What is left, as a constraint of its own on some elements, which it names by their places.
    pub fn restricted_to(&self, elements: &[usize]) -> Constraint {
        let Constraint { knapsack, quotas, .. } = self.constraint;
        let knapsack = knapsack.as_ref().map(|knapsack| Knapsack {
            costs: elements.iter().map(|&element| knapsack.costs[element]).collect(),
            capacity: self.budget,
        });
        let quotas = quotas.as_ref().map(|quotas| Quotas {
            groups: elements.iter().map(|&element| quotas.groups[element]).collect(),
            quotas: self.quotas.clone(),
        });
        Constraint {
            limit: self.picks,
            knapsack,
            quotas,
        }
    }

    /// Takes the element if it fits.
    pub fn try_take(&mut self, element: usize) -> bool {
        let fits = self.admits(element);
        if fits {
            self.take(element);
        }
        fits
    }

    /// How many of the elements fit, taken in order until one does not.
    pub fn count_fitting(&self, elements: impl Iterator<Item = usize>) -> usize {
        let mut room = self.clone();
        elements.take_while(|&element| room.try_take(element)).count()
    }

    /// The elements of `0..size`, other than those `taken`, that each fit alone.
    pub fn admitted(&self, size: usize, taken: &[usize]) -> Vec<usize> {
        let mut others = complement(size, taken);
        others.retain(|&element| self.admits(element));
        others
    }

    pub fn admits_all(&self, elements: &[usize]) -> bool {
        self.count_fitting(elements.iter().copied()) == elements.len()
    }
}
