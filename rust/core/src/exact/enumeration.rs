//! Every feasible set in turn: the only proof there is for a function with no known structure.
//!
//! The sets form a tree, in which a child has one element more than its parent, and that element comes after all of
//! the parent's. The top of the tree is listed level by level, and each thread then walks whole branches depth first.

use std::collections::VecDeque;

use super::solver::Solver;
use crate::constraints::Room;
use crate::functions::{BoxedState, complement, gains_of, state_of};
use crate::runtime::{Context, Result};

/// Enough tasks for threads to even out, although the first has far more sets below it than the last.
const TASKS: usize = 512;
/// The most elements that the listed branches may hold between them.
const LISTED_ELEMENTS: usize = 1 << 24;
/// A walk keeps the states of this many of its deepest sets. It comes back to one above them only after a whole tree
/// of this depth, so making that one again costs next to nothing.
const KEPT_STATES: usize = 64;

/// A set, and the first element that may follow it.
#[derive(Clone)]
struct Branch {
    set: Vec<usize>,
    next: usize,
}

/// What is known of one set on the path of a walk.
#[derive(Clone)]
struct Visit<'f> {
    state: BoxedState<'f>,
    room: Room<'f>,
}

struct Enumeration<'a, 'f> {
    context: &'a Context,
    solver: &'a Solver<'f>,
    /// The elements outside the initial set, ascending.
    free: Vec<usize>,
}

impl<'f> Enumeration<'_, 'f> {
    fn visit(&self, set: &[usize]) -> Result<Visit<'f>> {
        Ok(Visit {
            state: state_of(self.context, self.solver.function, set)?,
            room: self.solver.constraint.room(set),
        })
    }

    /// The elements from `next` on that fit.
    fn followers(&self, room: &Room, next: usize) -> impl Iterator<Item = usize> {
        let first = self.free.partition_point(|&element| element < next);
        self.free[first..]
            .iter()
            .copied()
            .filter(|&element| room.admits(element))
    }

    /// Whether the child that `element` makes of a set with this `room` may have children itself.
    fn can_grow(&self, room: &Room, element: usize) -> bool {
        room.picks > 1 && Some(&element) != self.free.last()
    }

    /// Prunes or offers every child of a set.
    fn weigh_children(&self, branch: &Branch, visit: &mut Visit) -> Result<()> {
        let Self { context, solver, .. } = *self;
        context.check()?;
        let elements: Vec<usize> = self.followers(&visit.room, branch.next).collect();
        let gains = gains_of(context, &mut visit.state, &elements)?;
        let value = visit.state.value();
        let drift = visit.state.drift();
        for (&element, gain) in elements.iter().zip(gains) {
            let rounding = solver.properties.rounding.allowance(value, gain, branch.set.len() + 1);
            let bound = value + (gain + rounding + drift.in_value + drift.in_each_gain);
            if bound > solver.incumbent.value() && !solver.prunes(bound) {
                solver.close_leaf(context, &[&branch.set[..], &[element]].concat())?;
            }
        }
        context.advance_progress(elements.len() as u64);
        solver.spend_gains(elements.len() as u64)
    }

    /// Weighs a set's children, and returns the branches below them.
    fn split(&self, branch: &Branch) -> Result<Vec<Branch>> {
        let mut visit = self.visit(&branch.set)?;
        self.weigh_children(branch, &mut visit)?;
        let growing = self
            .followers(&visit.room, branch.next)
            .filter(|&element| self.can_grow(&visit.room, element));
        Ok(growing
            .map(|element| Branch {
                set: [&branch.set[..], &[element]].concat(),
                next: element + 1,
            })
            .collect())
    }

    /// Weighs every set below a branch. It is a loop, because a path may be as long as there are elements.
    fn walk(&self, mut branch: Branch) -> Result<()> {
        let top = branch.set.len();
        let mut visit = self.visit(&branch.set)?;
        let mut ancestors = VecDeque::new();
        self.weigh_children(&branch, &mut visit)?;
        loop {
            let child = self.followers(&visit.room, branch.next).next();
            if let Some(element) = child.filter(|&element| self.can_grow(&visit.room, element)) {
                if ancestors.len() == KEPT_STATES {
                    ancestors.pop_front();
                }
                ancestors.push_back(visit.clone());
                visit.state.add(self.context, &[element])?;
                visit.room.take(element);
                branch.set.push(element);
                branch.next = element + 1;
                self.weigh_children(&branch, &mut visit)?;
            } else if branch.set.len() > top
                && let Some(finished) = branch.set.pop()
            {
                branch.next = finished + 1;
                visit = ancestors.pop_back().map_or_else(|| self.visit(&branch.set), Ok)?;
            } else {
                return Ok(());
            }
        }
    }
}

/// Goes through all feasible sets. Only when that is done does the incumbent have a bound.
pub fn enumerate(context: &Context, solver: &Solver) -> Result<()> {
    let size = solver.function.size();
    let enumeration = Enumeration {
        context,
        solver,
        free: complement(size, solver.initial),
    };
    solver.close_leaf(context, solver.initial)?;
    let mut branches = vec![Branch {
        set: solver.initial.to_vec(),
        next: 0,
    }];
    while let Some(first) = branches.first()
        && branches.len() < TASKS
        && branches.len() * size * (first.set.len() + 8) < LISTED_ELEMENTS
    {
        let levels: Vec<_> = branches
            .iter()
            .map(|branch| enumeration.split(branch))
            .collect::<Result<_>>()?;
        branches = levels.concat();
    }
    context.for_each(usize::MAX, branches.into_iter(), |branch| enumeration.walk(branch))?;
    solver.update_bound(context, f64::NEG_INFINITY);
    Ok(())
}
