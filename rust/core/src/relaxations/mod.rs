//! Upper bounds on the optimum that get lower with more work.
//!
//! A relaxation bounds f by a constant plus a score for each element. Packing the scores into the constraint then
//! bounds every feasible set, and the packing's prices say what it costs to force an element in or out. A relaxation
//! is given a function and a part of the search. It knows nothing of the incumbent or the tree.
//!
//! `lagrangian` and `concave` bound the kinds of terms, `combined` adds them up, and `primal_dual` lowers the total.
//! `covering` answers the other question: it bounds the cost of a cover from below, and `capacitated` that of a plan.

pub mod capacitated;
mod combined;
pub mod concave;
pub mod covering;
pub mod lagrangian;
mod linear;
pub mod primal_dual;
pub mod tightening;

pub use combined::Combined;
pub use linear::LinearBound;

use crate::constraints::{Packing, Room};
use crate::functions::Properties;
use crate::rounding::SafeBound;
use crate::runtime::{Context, Result};

/// A part of the search: the feasible sets that hold all of `open`, and any of `free`.
#[derive(Clone, Copy)]
pub struct Subproblem<'a> {
    pub open: &'a [usize],
    /// Ascending.
    pub free: &'a [usize],
}

/// A family of bounds on one function.
pub trait Relaxation: Sync {
    /// Where a descent stands, so that one on a related subproblem can go on from there.
    type Iterate: Send + Sync;

    type Descent<'a>: Descent<Iterate = Self::Iterate>
    where
        Self: 'a;

    /// Where to start, given a good selection.
    fn iterate_at(&self, selection: &[usize]) -> Self::Iterate;

    /// About how much memory an iterate takes.
    fn iterate_bytes(&self) -> usize;

    /// Bounds a subproblem at `start`. `room` is what its open elements leave.
    fn begin<'a>(
        &'a self,
        context: &Context,
        subproblem: Subproblem,
        room: Room<'a>,
        start: &Self::Iterate,
    ) -> Result<Self::Descent<'a>>;
}

/// The search for the lowest bound on one subproblem. It has a true bound from the start, and after every step.
/// Positions in its slices are those of the subproblem's free elements.
pub trait Descent {
    type Iterate;

    /// Takes one step. Returns whether the bound fell.
    fn step(&mut self, context: &Context) -> Result<bool>;

    /// About how many entries a step reads.
    fn step_cost(&self) -> usize;

    /// The scores of the lowest bound so far, packed.
    fn packing(&self) -> &Packing;

    /// The constant of that bound, with an allowance for all rounding in it and in the packing.
    fn safe_bound(&self, properties: &Properties) -> SafeBound;

    /// That bound before rounding is accounted for. It only measures progress.
    fn value(&self) -> f64;

    /// About where the bound is heading. It only decides when to stop.
    fn forecast(&self) -> f64;

    /// About how far the bound will fall in as many steps as have brought it down from `before`.
    fn hope(&self, before: f64) -> f64 {
        (before - self.value()).max((self.value() - self.forecast()) / 4.0)
    }

    /// How far each free element is chosen, from 0 to 1: an estimate of the fractional optimum.
    fn shares(&self) -> &[f64];

    /// The most that the element, given by its number, adds to any set of the subproblem. It may be infinite.
    fn most_gain(&self, element: usize) -> f64;

    fn iterate(&self) -> Self::Iterate;
}
