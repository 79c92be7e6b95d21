//! The heuristics that run beside the tree, on the sets with the lowest reduced costs at the root.
//!
//! Local search is the better where the bound is far from the optimum, as on random sets, and diving where it is close,
//! as in crew scheduling. They get equal work.

use crate::constraints::{Fate, SetCover};
use crate::exact::cheapest::Cheapest;
use crate::heuristics::covering::{Diving, Weighting, priced_greedy};
use crate::relaxations::covering::{Ascent, Multipliers, core};
use crate::runtime::{Context, Result};

/// The heuristics see this many of each item's holders.
const HOLDERS_SEEN: usize = 10;
/// The entries that a turn of the local search reads: some milliseconds' worth at most.
const SHORTEST_TURN: usize = 1 << 16;
const LONGEST_TURN: usize = 1 << 24;

pub struct Improvement {
    /// The names of the sets that every cover of the root holds.
    taken: Vec<usize>,
    weighting: Weighting,
    diving: Diving,
    /// How many entries both have read.
    pub work: usize,
}

impl Improvement {
    pub fn new(context: &Context, root: &SetCover, taken: &[usize], multipliers: &Multipliers) -> Result<Self> {
        let priced = Ascent::new(root, multipliers).best;
        let fate = |is_in_core: bool| if is_in_core { Fate::Free } else { Fate::Dropped };
        let fates: Vec<Fate> = core(root, &priced.reduced_costs, HOLDERS_SEEN)
            .into_iter()
            .map(fate)
            .collect();
        let problem = root.after(&fates).expect("the core holds every item");
        let start = problem.sets_named(&root.names_of(&priced_greedy(context, root, &priced)?));
        Ok(Self {
            taken: taken.to_vec(),
            weighting: Weighting::new(problem, &start),
            diving: Diving::new(multipliers.clone()),
            work: 0,
        })
    }

    /// Works on toward `allowance` entries in all. Returns the names of a cheaper cover, if it finds one.
    pub fn turn(&mut self, context: &Context, cheapest: Cheapest, allowance: usize) -> Result<Option<Vec<usize>>> {
        let due = allowance.saturating_sub(self.work).min(LONGEST_TURN);
        if due < SHORTEST_TURN {
            return Ok(None);
        }
        let Cheapest { solver, costs } = cheapest;
        let spent = costs.total(&self.taken);
        let next_budget = |cost: f64| costs.budget_below(spent + cost - solver.tolerance()) - spent;
        let known = cheapest.cost() - spent;
        let found = if 2 * self.diving.work < self.work {
            let before = self.diving.work;
            let incumbent = solver.incumbent.choice().indices;
            let found = self
                .diving
                .dive(context, &self.weighting.problem, &incumbent, known, next_budget)?;
            self.work += self.diving.work - before;
            found
        } else {
            self.work += due;
            self.weighting.run(context, due, next_budget(known), next_budget)?
        };
        Ok(found.map(|more| [&self.taken[..], &more].concat()))
    }
}
