//! What set functions are made of: borrowed matrices, lists, points with their similarities, and subsets.

mod matrix;
mod metric;
mod neighbors;
mod pairwise;
mod points;
mod sparse;
pub mod subsets;
mod tiles;

pub use matrix::{Buffer, Matrix};
pub use metric::Metric;
pub use neighbors::nearest;
pub use pairwise::{Pairwise, Side, centre_sample};
pub use points::Points;
pub use sparse::Sparse;
pub(crate) use tiles::{Packed, TILE};
