//! Which sets may be chosen.

/// Costs may pass the budget by this share of it, so that three costs of 0.1 fit a budget of 0.3.
const BUDGET_ROUNDING: f64 = 1e-13;

pub struct Knapsack {
    pub costs: Vec<f64>,
    pub budget: f64,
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
    /// What is left after a feasible set.
    pub fn room(&self, taken: &[usize]) -> Room<'_> {
        let mut room = Room {
            constraint: self,
            picks: self.limit,
            budget: self.knapsack.as_ref().map_or(0.0, |knapsack| knapsack.budget * (1.0 + BUDGET_ROUNDING)),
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
    pub budget: f64,
    pub quotas: Vec<usize>,
}

impl Room<'_> {
    #[inline]
    pub fn admits(&self, element: usize) -> bool {
        self.picks > 0
            && self.constraint.cost(element).is_none_or(|cost| cost <= self.budget)
            && self.constraint.group(element).is_none_or(|group| self.quotas[group] > 0)
    }

    /// Whether `element` fits once `leaving`, which was taken, is given back.
    #[inline]
    pub fn admits_instead(&self, element: usize, leaving: usize) -> bool {
        let constraint = self.constraint;
        constraint.cost(element).zip(constraint.cost(leaving)).is_none_or(|(cost, back)| cost <= self.budget + back)
            && constraint
                .group(element)
                .is_none_or(|own| self.quotas[own] > 0 || constraint.group(leaving) == Some(own))
    }

    pub fn take(&mut self, element: usize) {
        self.picks -= 1;
        self.budget = (self.budget - self.constraint.cost(element).unwrap_or(0.0)).max(0.0);
        if let Some(group) = self.constraint.group(element) {
            self.quotas[group] -= 1;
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

    pub fn admits_all(&self, elements: &[usize]) -> bool {
        let mut room = self.clone();
        elements.iter().all(|&element| room.try_take(element))
    }
}
