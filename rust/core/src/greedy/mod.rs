//! The paper's algorithms G(q), each written once against [`crate::functions::SetFunction`].

mod lazy;
mod maximize;
mod outcome;
mod starts;
pub(crate) mod stochastic;

pub(crate) use lazy::Greedy;
pub use maximize::{Plan, maximize};
pub use outcome::Outcome;
pub use stochastic::Sampling;
