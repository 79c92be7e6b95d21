//! Which sets may be chosen, what they cost, and how scores are packed into what a constraint leaves.

mod costs;
mod limits;
mod network;
mod packing;
mod plan;
mod projection;
mod set_cover;

pub use costs::Costs;
pub use limits::{Constraint, Knapsack, Quotas, Room};
pub use network::{Link, Network, Piece, Source, Terms};
pub(crate) use packing::{Packing, cheapest};
pub use plan::{Plan, Trip};
pub(crate) use projection::project;
pub use set_cover::{Fate, SetCover};
