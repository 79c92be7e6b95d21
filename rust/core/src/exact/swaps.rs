//! Local search by single swaps, for any set function.
//!
//! To find the best replacement for a member takes the state of the set without it. A sweep makes all k such states
//! with k log k additions: it adds one half of the members, deals with the other half in the same way, and then the
//! reverse.

use super::solver::{Choice, Solver};
use crate::constraints::Room;
use crate::data::subsets::membership;
use crate::functions::{BoxedState, gains_of, state_of};
use crate::runtime::{Context, Result};

struct Swaps<'a> {
    context: &'a Context,
    solver: &'a Solver<'a>,
    fixed: &'a [usize],
    candidates: &'a [usize],
    /// The members that may leave. A slot is empty once its member was better left out.
    slots: Vec<Option<usize>>,
    /// For each element, whether it is in the set.
    is_member: Vec<bool>,
    /// What the set leaves of the constraint.
    room: Room<'a>,
    /// The value of the set, as the last state showed it.
    value: f64,
}

/// Improves the incumbent by exchanges with `candidates`.
pub fn improve_incumbent(context: &Context, solver: &Solver, candidates: &[usize]) -> Result<()> {
    let movable = solver.incumbent.choice().indices.split_off(solver.initial.len());
    improve(context, solver, solver.initial, movable, candidates)
}

/// Replaces, drops and adds elements beside the `fixed` ones for as long as that gains, and offers the result.
pub fn improve<'a>(
    context: &'a Context,
    solver: &'a Solver<'a>,
    fixed: &'a [usize],
    movable: Vec<usize>,
    candidates: &'a [usize],
) -> Result<()> {
    let set = [fixed, &movable].concat();
    let is_member = membership(solver.function.size(), &set);
    let mut swaps = Swaps {
        context,
        solver,
        fixed,
        candidates,
        slots: movable.into_iter().map(Some).collect(),
        is_member,
        room: solver.constraint.room(&set),
        value: f64::NEG_INFINITY,
    };
    let finished = swaps.descend();
    if finished.is_err() && swaps.value > solver.incumbent.value() + solver.tolerance() {
        // There is no time to evaluate the set anew.
        let choice = Choice {
            indices: solver.arrange(&swaps.set()),
            gains: None,
            value: swaps.value,
        };
        solver.accept(context, choice);
    }
    finished
}

impl<'a> Swaps<'a> {
    fn set(&self) -> Vec<usize> {
        self.fixed.iter().chain(self.slots.iter().flatten()).copied().collect()
    }

    fn descend(&mut self) -> Result<()> {
        let Self { context, solver, .. } = *self;
        let mut base = state_of(context, solver.function, self.fixed)?;
        if solver.properties.structure.has_bounds() {
            self.drop_idle(&mut base)?;
        }
        let mut reached = f64::NEG_INFINITY;
        loop {
            self.slots.retain(Option::is_some);
            self.fill(base.clone())?;
            solver.offer(context, &self.set(), self.value - solver.tolerance())?;
            // Each sweep must gain, so that rounding cannot lead the search in circles.
            let has_gained = self.value > reached + solver.tolerance();
            if !has_gained || self.slots.is_empty() || self.candidates.is_empty() || solver.is_solved() {
                return Ok(());
            }
            reached = self.value;
            self.sweep(base.clone(), 0..self.slots.len())?;
        }
    }

    /// Drops the members that gain nothing at `base`, the state of the fixed elements, and so nothing in a larger set.
    /// There can be thousands if they cost nothing, and a sweep would go through all candidates for each.
    fn drop_idle(&mut self, base: &mut BoxedState) -> Result<()> {
        let members: Vec<usize> = self.slots.iter().flatten().copied().collect();
        for (slot, gain) in gains_of(self.context, base, &members)?.into_iter().enumerate() {
            if gain == 0.0 {
                self.replace(slot, None);
            }
        }
        self.solver.spend_gains(members.len() as u64)
    }

    /// Adds the best candidates while they fit and gain. `state` is that of the fixed elements.
    fn fill(&mut self, mut state: BoxedState<'a>) -> Result<()> {
        self.add(&mut state, 0..self.slots.len())?;
        loop {
            self.value = state.value();
            self.slots.push(None);
            let slot = self.slots.len() - 1;
            self.refill(&mut state, slot)?;
            let Some(element) = self.slots[slot] else {
                self.slots.pop();
                return Ok(());
            };
            state.add(self.context, &[element])?;
        }
    }

    fn add(&self, state: &mut BoxedState, slots: std::ops::Range<usize>) -> Result<()> {
        let members: Vec<usize> = self.slots[slots].iter().flatten().copied().collect();
        if !members.is_empty() {
            state.add(self.context, &members)?;
        }
        self.solver.spend_gains(members.len() as u64)
    }

    /// Refills each of some slots. `state` has all other members.
    fn sweep(&mut self, mut state: BoxedState<'a>, slots: std::ops::Range<usize>) -> Result<()> {
        if slots.len() == 1 {
            return self.refill(&mut state, slots.start);
        }
        let middle = slots.start.midpoint(slots.end);
        let mut with_later = state.clone();
        self.add(&mut with_later, middle..slots.end)?;
        self.sweep(with_later, slots.start..middle)?;
        self.add(&mut state, slots.start..middle)?;
        self.sweep(state, middle..slots.end)
    }

    /// Gives a slot to the element that gains most at `state`, which has all other members, or to none.
    fn refill(&mut self, state: &mut BoxedState, slot: usize) -> Result<()> {
        self.context.check()?;
        let holder = self.slots[slot];
        let fits = |element: usize| match holder {
            Some(holder) => self.room.admits_instead(element, holder),
            None => self.room.admits(element),
        };
        let rivals = self
            .candidates
            .iter()
            .copied()
            .filter(|&element| !self.is_member[element] && fits(element));
        let elements: Vec<usize> = holder.into_iter().chain(rivals).collect();
        if elements.is_empty() {
            return Ok(());
        }
        let gains = gains_of(self.context, state, &elements)?;
        let own = if holder.is_some() { gains[0] } else { 0.0 };
        let position = (0..gains.len())
            .min_by(|&a, &b| gains[b].total_cmp(&gains[a]))
            .unwrap_or(0);
        let gain = gains[position].max(0.0);
        if gain > own + self.solver.tolerance() {
            self.replace(slot, (gain > 0.0).then_some(elements[position]));
            self.value = state.value() + gain;
        }
        self.solver.spend_gains(elements.len() as u64)
    }

    fn replace(&mut self, slot: usize, entering: Option<usize>) {
        if let Some(leaving) = std::mem::replace(&mut self.slots[slot], entering) {
            self.room.give_back(leaving);
            self.is_member[leaving] = false;
        }
        if let Some(entering) = entering {
            self.room.take(entering);
            self.is_member[entering] = true;
        }
    }
}
