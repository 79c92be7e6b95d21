//! Threads, the instruction set, the deadline, progress and errors.

mod context;
mod error;
mod simd;
mod workers;

pub use context::{Context, Monitor, Progress, Standing};
pub use error::{Error, Result};
pub use simd::{Narrow, Simd};
pub use workers::Workers;
