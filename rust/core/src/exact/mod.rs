//! The search for the optimum, and for its proof.
//!
//! `solve` drives it. The `incumbent` is the best selection so far, and the `tree` divides the rest of the sets until
//! bounds have ruled them out. A node is bounded by `marginal_gains`, or by any relaxation through `relaxed`.
//!
//! `least_cost` and `center` ask the other two questions. Both come down to `covering`, on the same tree.

mod center;
mod cheapest;
mod combined;
mod covering;
mod enumeration;
mod facilities;
mod incumbent;
mod least_cost;
mod marginal_gains;
mod node;
mod ordering;
mod pricing;
mod pseudocosts;
mod recombination;
mod relaxed;
mod solve;
mod start;
mod swaps;
mod tree;

pub use center::{Center, center};
pub use least_cost::least_cost;
pub use recombination::recombine;
pub use solve::{Goal, Solved, solve};
