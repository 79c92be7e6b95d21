//! The algorithms of submax. Nothing here knows about Python.
//!
//! Data flows one way: [`data`] holds borrowed arrays, [`functions`] turns them into set functions, and [`search`]
//! (with `bounds`) or [`verify`] works on those. Arguments are validated by the caller.
//!
//! The paper's symbols: N is `0..size`, K is a constraint's `limit`, z(S) is a state's `value`, and rho_j(S) is the
//! gain of element j.

#![forbid(unsafe_code)]

mod bounds;
mod context;
pub mod data;
mod error;
pub mod functions;
pub mod kernels;
mod rounding;
pub mod search;
pub mod subsets;
pub mod verify;
mod workers;

pub use context::{Context, Monitor, Progress};
pub use error::{Error, Result};
pub use workers::Workers;
