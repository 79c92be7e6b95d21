//! Which sets may be chosen, what they cost, and how scores are packed into what a constraint leaves.

mod costs;
mod limits;
mod packing;
mod projection;
mod set_cover;

pub use costs::Costs;
pub use limits::{Constraint, Knapsack, Quotas, Room};
pub(crate) use packing::{Packing, cheapest};
pub(crate) use projection::project;
pub use set_cover::{Fate, SetCover};
