//! Every way in which a computation can end early.

/// Why a computation has no result.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("interrupted")]
    Interrupted,
    #[error("out of time")]
    OutOfTime,
    /// The error of a user's callback, to be handed back unchanged.
    #[error(transparent)]
    Callback(Box<dyn std::error::Error + Send + Sync>),
    /// A function promised to be monotone lost value.
    #[error("adding {element} to {base:?} gains {gain}")]
    NotMonotone {
        base: Vec<usize>,
        element: usize,
        gain: f64,
    },
    /// A function promised to be submodular gained more at the larger set.
    #[error("adding {element} to {smaller:?} gains {before}, but adding it to {larger:?} gains {after}")]
    NotSubmodular {
        smaller: Vec<usize>,
        larger: Vec<usize>,
        element: usize,
        before: f64,
        after: f64,
    },
    /// An entry is outside the function's domain, or the sums overflow. The caller knows the names to report.
    #[error("an entry is out of range")]
    BadEntry,
    #[error("{0}")]
    Invalid(String),
}

pub type Result<T> = std::result::Result<T, Error>;
