//! The two ways in which a term of a function takes part in the search for a low bound.

use crate::relaxations::LinearBound;
use crate::runtime::{Context, Result};

/// How far an element is chosen: above 0, and at most 1.
#[derive(Clone, Copy)]
pub struct Share {
    pub element: usize,
    pub share: f64,
}

/// A concave function of the free elements' shares, which is at least the term on whole sets. Each of its tangents
/// bounds the term.
pub trait Extension {
    /// The tangent where the elements of `support` have their shares, and the others none. `support` ascends.
    fn tangent(&self, context: &Context, support: &[Share]) -> Result<LinearBound>;

    /// About how many entries a tangent reads, for a support of `count` elements.
    fn cost(&self, count: usize) -> usize;
}

/// A term whose extension is piecewise linear. Its tangents would jump from one piece to the next, so it keeps
/// multipliers, any choice of which bounds the term, and moves them by steps.
pub trait Dual {
    fn multipliers(&self) -> &[f64];

    /// The bound of the present multipliers.
    fn bound(&self, context: &Context) -> Result<LinearBound>;

    /// Moves the multipliers toward those whose bound is lowest at `support`, by a proximal step of length `step`.
    fn follow(&mut self, context: &Context, support: &[Share], step: f64) -> Result<()>;

    /// The squared distance to other multipliers, in the norm of a step of length 1.
    fn distance(&self, other: &[f64]) -> f64;

    /// About how far the price of the free element at `position` moves in a step of length 1, for each unit of share.
    fn stiffness(&self, position: usize) -> f64;

    /// About how many entries a step reads.
    fn cost(&self) -> usize;

    /// False only if the element adds nothing to any set of the subproblem, by every choice of multipliers.
    fn can_gain(&self, _element: usize) -> bool {
        true
    }
}
