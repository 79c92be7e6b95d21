//! The search for the optimum, and for its proof.
//!
//! `solve` drives it. The `incumbent` is the best selection so far, and the `tree` divides the rest of the sets until
//! bounds have ruled them out. A node is bounded by `marginal_gains`, or by any relaxation through `relaxed`.

mod combined;
mod enumeration;
mod facilities;
mod incumbent;
mod marginal_gains;
mod node;
mod ordering;
mod pricing;
mod relaxed;
mod solve;
mod start;
mod swaps;
mod tree;

pub use solve::{Goal, Solved, solve};
