//! Work over all 2^n subsets: tabulating and checking; and the adversary's search.

mod adversary;
mod check;
mod passes;
mod tabulate;

pub use adversary::{Query, hide};
pub use check::{Breach, Scale, Witness, check, is_submodular};
pub use tabulate::tabulate;
