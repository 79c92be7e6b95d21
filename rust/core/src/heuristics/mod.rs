//! Good selections without a search for a proof: swaps, the quick selection, farthest-first, covers, duplicates and
//! reranking. `random_picks` gives the mark that they are measured against.

mod batches;
pub(crate) mod capacitated;
mod cover;
pub(crate) mod covering;
mod duplicates;
pub(crate) mod farthest;
mod interchange;
mod least_budget;
mod quick;
mod random_picks;
mod recombination;
mod rerank;
mod spare;

pub use batches::extend_in_batches;
pub(crate) use cover::first_cover;
pub use cover::{Cover, Target, cover};
pub use duplicates::duplicates;
pub use interchange::Interchange;
pub(crate) use quick::in_order;
pub use quick::{FeatureModel, SelectOptions, Service, select};
pub use random_picks::{Draws, random_value};
pub use recombination::recombine;
pub use rerank::rerank;
