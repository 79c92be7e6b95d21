//! What a run proves about the optimum. A monotone submodular function is nowhere above f(S) plus the gains at S of the
//! elements outside S, so packing those gains into the constraint bounds every feasible set. With negative
//! modular scores in it, a set may also be better for lacking the members of S that have them.

use super::{Greedy, PATIENCE};
use crate::constraints::{Packing, Room};
use crate::rounding::{SafeBound, TIE};
use crate::runtime::{Context, Result};

impl Greedy<'_> {
    /// The best packing of the elements' current bounds into `room`.
    pub fn pack(&self, room: &Room, elements: &[usize]) -> Packing {
        Packing::new(
            room,
            elements,
            elements.iter().map(|&element| self.bounds[element]).collect(),
        )
    }

    /// The best packing of the elements' gains into `room`. Only gains that can be part of it are evaluated.
    pub fn pack_exactly(&mut self, context: &Context, room: &Room, elements: &[usize]) -> Result<Packing> {
        self.evaluate_unknown(context, elements)?;
        let mut more = room.picks.max(self.properties.effort.batch);
        if self.state.estimate_cost().is_some_and(|cost| cost <= PATIENCE * more) {
            self.estimate(context)?;
        }
        loop {
            let packing = self.pack(room, elements);
            let slack = self.state.slack();
            let packed = packing.portions.iter().map(|portion| elements[portion.position]);
            let mut wanted: Vec<usize> = packed.filter(|&element| !self.is_exact(element, slack)).collect();
            if wanted.is_empty() {
                return Ok(packing);
            }
            // The runners-up come next: taking more of them each time keeps the rounds few.
            let mut stale: Vec<usize> = elements
                .iter()
                .copied()
                .filter(|&other| !self.is_exact(other, slack))
                .collect();
            if more < stale.len() {
                stale.select_nth_unstable_by_key(more, |&element| std::cmp::Reverse(self.key(element, 0.0)));
                stale.truncate(more);
            }
            wanted.extend(stale);
            wanted.sort_unstable();
            wanted.dedup();
            self.evaluate(context, &wanted)?;
            more += more / 2 + 1;
        }
    }

    /// Bounds the sets whose elements outside this one have gains here that add up to at most `total`.
    pub fn safe_bound(&self, total: f64) -> SafeBound {
        // Each gain may have risen by the slack since it was found, and each member may cost a set that much.
        self.safe_bound_with_slack(total, 2 * self.room.constraint.limit)
    }

    /// What this very set is worth at most.
    pub fn safe_value(&self) -> f64 {
        let value = self.value();
        value + self.properties.rounding.allowance(value, 0.0, self.chosen.len()) + self.drift().in_value
    }

    /// f(S) plus the largest gains at S that fit `room`, which the first elements of S left: no set that holds those
    /// and fits is better.
    pub fn bound(&mut self, context: &Context, room: &Room) -> Result<f64> {
        let elements = self.candidates(room);
        let added = room.picks - self.room.picks;
        if elements.is_empty() && added == 0 {
            return Ok(self.value());
        }
        let mut total = self.pack_exactly(context, room, &elements)?.total;
        if added > 0 {
            total += self.state.burden();
        }
        // At the start, a single pick gains just what it is said to.
        let slack_steps = if room.picks == 1 && added == 0 {
            0
        } else {
            2 * self.room.constraint.limit
        };
        Ok(self.safe_bound_with_slack(total, slack_steps).at(total))
    }

    /// The bound that follows from the share of the optimum which greedy is sure to add to the value `start`.
    pub fn bound_by_guarantee(&self, start: f64, guarantee: f64, is_one_step: bool) -> SafeBound {
        let mut bound = self.safe_bound(0.0);
        let gained = (bound.constant - start).max(0.0);
        // Each step may have missed the best gain by the rounding of both.
        let missed_by_steps = if is_one_step && gained >= self.properties.rounding.coarse_from {
            TIE * bound.constant.abs()
        } else {
            2.0 * self.properties.rounding.error(gained, self.chosen.len())
        };
        bound.allowance = (bound.allowance + missed_by_steps) / guarantee;
        if guarantee < 1.0 {
            bound.constant += gained * ((1.0 + 16.0 * f64::EPSILON) / guarantee - 1.0);
        }
        bound
    }

    fn safe_bound_with_slack(&self, total: f64, slack_steps: usize) -> SafeBound {
        let value = self.value();
        let drift = self.drift();
        let limit = self.room.constraint.limit;
        let allowance = self
            .properties
            .rounding
            .allowance(value, total, self.chosen.len() + limit)
            + drift.in_value
            + limit as f64 * drift.in_each_gain
            + slack_steps as f64 * self.slack();
        self.properties.safe_bound(value, allowance)
    }
}
