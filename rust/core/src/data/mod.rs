//! What set functions are made of: borrowed matrices, lists, points with their similarities, and subsets.

mod best_few;
mod bits;
mod boxes;
pub mod draw;
pub mod implicit;
mod lists;
mod matrix;
mod metric;
mod neighbors;
mod packed;
mod pairwise;
mod points;
mod rankings;
mod regions;
mod score_list;
pub mod screen;
pub mod space;
mod sparse;
mod sparse_tiles;
pub mod subsets;
mod tiles;

pub use lists::Lists;
pub use matrix::{Buffer, Matrix};
pub use metric::{EARTH_RADIUS, Metric, ToWhole};
pub use neighbors::nearest;
pub(crate) use packed::Packed;
pub use pairwise::{Pairwise, PointSet, Side, centre_sample};
pub use points::Points;
pub use rankings::{RankingBlock, Rankings};
pub(crate) use regions::Region;
pub use score_list::ScoreList;
pub use sparse::Sparse;
pub(crate) use tiles::{Place, TILE};
