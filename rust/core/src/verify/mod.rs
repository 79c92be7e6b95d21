//! Work over all 2^n subsets: tabulating and checking; and the adversary's search.

mod adversary;
mod check;
mod locate;
mod passes;
mod tabulate;
mod tile;

pub use adversary::{Query, hide};
pub use check::{check, is_submodular};
pub use locate::{Breach, Witness};
pub use tabulate::tabulate;
pub use tile::Scale;
