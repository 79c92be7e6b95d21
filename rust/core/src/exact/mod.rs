//! The search for the optimum, and for its proof.
//!
//! `solve` drives it. The `solver` holds the best selection so far, and the `tree` divides the rest of the sets until
//! bounds have ruled them out. A node is bounded by `marginal_gains`, or by any relaxation through `relaxed`.
//! Every location model goes through `location`.
//!
//! `least_cost` and `center` ask the other two questions. Both come down to `covering`, on the same tree, which
//! `capacitated` uses too.

mod capacitated;
mod center;
mod cheapest;
mod combined;
mod covering;
mod enumeration;
mod goal;
mod least_cost;
mod location;
mod log;
mod marginal_gains;
mod node;
mod ordering;
mod pseudocosts;
mod relaxed;
mod solve;
mod solver;
mod start;
mod swaps;
mod tree;

pub use capacitated::{Capacitated, Crowding, capacitated};
pub use center::{Center, center};
pub use goal::{Certifying, Goal, Solved, Status};
pub use least_cost::least_cost;
pub use solve::solve;
