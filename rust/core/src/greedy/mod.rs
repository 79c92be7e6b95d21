//! Searches that add one element at a time, each written once against [`crate::functions::SetFunction`].

mod cover;
pub(crate) mod covering;
pub(crate) mod farthest;
mod interchange;
mod lazy;
mod maximize;
mod outcome;
mod quick;
mod shortcuts;
mod spare;
mod starts;
pub(crate) mod stochastic;
mod tightening;

pub(crate) use cover::first_cover;
pub use cover::{Cover, Target, cover};
pub(crate) use interchange::Interchange;
pub(crate) use lazy::Greedy;
pub use maximize::{Plan, maximize};
pub use outcome::Outcome;
pub(crate) use quick::in_order;
pub use quick::{SelectOptions, Service, select};
pub use stochastic::Sampling;
