//! Every way in which a computation can end early.

/// What a computation may run out of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Limit {
    Time,
    /// The entries that it may read.
    Work,
    Memory,
    /// The depth of a shortlist. A deeper one may fit in memory.
    Depth,
}

/// Why a computation was cut short.
#[derive(Debug, thiserror::Error)]
pub enum Error {
    #[error("interrupted")]
    Interrupted,
    /// A search that has a result turns this into its status.
    #[error("reached a limit: {0:?}")]
    Limit(Limit),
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
