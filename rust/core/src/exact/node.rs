//! A node of the branching tree.

use std::cmp::Ordering;

use super::solver::Solver;
use crate::constraints::{Packing, Room};
use crate::functions::complement;
use crate::relaxations::Subproblem;
use crate::rounding::SafeBound;
use crate::runtime::check_invariant;

/// The feasible sets that hold all of `open` and any of `free`.
#[derive(Clone)]
pub struct Node<W> {
    /// None of them is worth more.
    pub bound: f64,
    /// Begins with the initial elements.
    pub open: Vec<usize>,
    /// Ascending.
    pub free: Vec<usize>,
    /// What was learned at the parent, to start from.
    pub warm: W,
}

impl Node<()> {
    /// All feasible sets.
    pub fn root(solver: &Solver) -> Self {
        let free = complement(solver.function.size(), solver.initial);
        Self {
            bound: solver.bound(),
            open: solver.initial.to_vec(),
            free,
            warm: (),
        }
    }

    /// The same sets, with only the elements that fit.
    pub fn of_all_that_fit(solver: &Solver) -> Self {
        let mut root = Self::root(solver);
        root.simplify(solver, false);
        root
    }
}

impl<W> Node<W> {
    /// The same sets.
    pub fn with_warm<V>(&self, warm: V) -> Node<V> {
        Node {
            bound: self.bound,
            open: self.open.clone(),
            free: self.free.clone(),
            warm,
        }
    }

    pub fn subproblem(&self) -> Subproblem<'_> {
        Subproblem {
            open: &self.open,
            free: &self.free,
        }
    }

    pub fn check_invariants(&self, solver: &Solver) {
        check_invariant!(self.open.starts_with(solver.initial));
        check_invariant!(solver.constraint.room(&[]).admits_all(&self.open));
        check_invariant!(self.free.is_sorted_by(|earlier, later| earlier < later));
        check_invariant!(
            self.open
                .iter()
                .all(|element| self.free.binary_search(element).is_err())
        );
    }

    /// The elements that its sets may hold.
    pub fn elements(&self) -> Vec<usize> {
        [&self.open[..], &self.free].concat()
    }

    /// Drops the free elements that no longer fit. Opens the rest if they fit together, and the function is monotone
    /// with no slack that could make an element hurt.
    pub fn simplify<'f>(&mut self, solver: &Solver<'f>, has_no_slack: bool) -> Room<'f> {
        let room = solver.constraint.room(&self.open);
        self.free.retain(|&element| room.admits(element));
        if has_no_slack && solver.properties.structure.monotone_submodular && room.admits_all(&self.free) {
            self.open.append(&mut self.free);
        }
        room
    }

    /// Reduced-cost fixing: settles each element that every better set must hold or lack. `bound` turns a total of
    /// `packing`, which is over the free elements, into a bound. Returns how many were settled.
    pub fn fix(&mut self, solver: &Solver, packing: &Packing, bound: SafeBound) -> usize {
        let mut room = solver.constraint.room(&self.open);
        let free = std::mem::take(&mut self.free);
        for (position, &element) in free.iter().enumerate() {
            let hopeless = |loss: f64| loss > 0.0 && solver.prunes(bound.at(packing.total - loss));
            if hopeless(packing.loss_without(&room, position, element)) {
                if !room.try_take(element) {
                    // A better set would have to hold more than fits.
                    self.free.clear();
                    break;
                }
                self.open.push(element);
            } else if !hopeless(packing.loss_with(&room, position, element)) {
                self.free.push(element);
            }
        }
        free.len() - self.free.len()
    }
}

impl<W: Clone> Node<W> {
    /// The sets without a free element that fits, and those with it.
    pub fn divide(mut self, solver: &Solver, element: usize) -> [Self; 2] {
        check_invariant!(self.free.contains(&element) && solver.constraint.room(&self.open).admits(element));
        self.free.retain(|&other| other != element);
        let without = self.clone();
        self.open.push(element);
        [without, self]
    }
}

impl<W> PartialEq for Node<W> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<W> Eq for Node<W> {}

impl<W> PartialOrd for Node<W> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

/// By bound, and of equals the one with less to decide is the greater.
impl<W> Ord for Node<W> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.bound
            .total_cmp(&other.bound)
            .then(other.free.len().cmp(&self.free.len()))
    }
}
