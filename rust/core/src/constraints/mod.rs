//! Which sets may be chosen, and how scores are packed into what a constraint leaves.

mod limits;
mod packing;
mod projection;

pub use limits::{Constraint, Knapsack, Quotas, Room};
pub(crate) use packing::{Packing, cheapest};
pub(crate) use projection::project;
