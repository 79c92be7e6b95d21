//! Threads, the instruction set, the deadline, progress and errors.

mod context;
mod error;
mod invariant;
mod progress;
mod simd;
mod workers;

pub use context::{Context, Monitor};
pub use error::{Error, Limit, Result};
pub use invariant::CHECKS_INVARIANTS;
pub(crate) use invariant::check_invariant;
pub use progress::{LogEntry, Progress, Standing};
pub use simd::{Narrow, Simd};
pub use workers::Workers;
