//! Upper bounds on the optimum. Each bounds f by a constant plus a score for each element, and packs the scores.

mod dual;
pub(crate) mod lagrangian;
mod packing;
mod projection;
mod shortcuts;
mod shortlist;
pub(crate) mod submodular;

pub(crate) use packing::{Packing, cheapest};
pub(crate) use shortcuts::{Penalties, least_budget};
pub(crate) use shortlist::Shortlist;
