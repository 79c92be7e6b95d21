//! Work over all 2^n subsets: tabulating, checking and transforming; and the adversary's search.

mod adversary;
mod check;
mod passes;
mod tabulate;
mod transform;

pub use adversary::{Query, hide};
pub use check::{Breach, Limits, check, is_submodular};
pub use tabulate::tabulate;
pub use transform::transform;
