//! Concave extensions: a file for each kind of function that has one. `primal_dual` maximizes them.

mod capped;
mod columns;
mod factorization;
mod quadratic;
mod rows;

pub use capped::CappedRows;
pub use factorization::Factorization;
pub use quadratic::{Core, Quadratic};
pub use rows::ConcaveRows;
