//! What is asked of a search, and how it ended.

use crate::greedy::Outcome;
use crate::runtime::{Error, Limit, Result};

/// A certificate may take this share of the time limit beyond it.
const OVERTIME: f64 = 0.03;

/// Whether a search on a location model is to end with a certificate.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Certifying {
    No,
    Also,
    /// The search is for nothing else. It fixes no site, and does not branch.
    Alone,
}

/// When to stop.
pub struct Goal {
    pub initial: Vec<usize>,
    pub gap: f64,
    /// The share of the optimum that greedy always reaches under the constraint, or 0.
    pub guarantee: f64,
    /// Infinite for no limit.
    pub seconds: f64,
    /// A limit on the entries read, which unlike time gives the same result on every machine.
    pub work_limit: Option<u64>,
    /// A feasible selection made elsewhere. The outcome describes it, with the bound that the search reaches.
    pub certified: Option<Vec<usize>>,
    /// Makes the search a question: is any set worth this much? It ends at the first, and looks for no lesser one.
    pub wanted: Option<f64>,
    /// For a location model: the levels to begin from, such as those of a search with another limit.
    pub levels: Option<Vec<f64>>,
    /// A feasible selection to improve on, which begins with the initial elements. The result is no worse.
    pub start: Option<Vec<usize>>,
    /// For a search within another, which shows users nothing.
    pub is_quiet: bool,
    pub certifying: Certifying,
}

impl Goal {
    /// The seconds beyond the limit that a certificate may take.
    pub(super) fn overtime(&self) -> f64 {
        match self.certifying {
            Certifying::Also => OVERTIME * self.seconds,
            Certifying::No | Certifying::Alone => 0.0,
        }
    }
}

impl Default for Goal {
    /// The optimum, however long it takes.
    fn default() -> Self {
        Self {
            initial: Vec::new(),
            gap: 0.0,
            guarantee: 0.0,
            seconds: f64::INFINITY,
            work_limit: None,
            certified: None,
            wanted: None,
            levels: None,
            start: None,
            is_quiet: false,
            certifying: Certifying::No,
        }
    }
}

/// Why a search ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Status {
    Optimal,
    /// The bound is as close to the optimum as was asked.
    Gap,
    TimeLimit,
    /// The limit of the goal, or that on gaps which rounding alone explains.
    WorkLimit,
    MemoryLimit,
    /// By the user, or by an error.
    Interrupted,
}

pub struct Solved<T = Outcome> {
    pub outcome: T,
    pub status: Status,
    /// What interrupted the search.
    pub error: Option<Error>,
}

impl<T> Solved<T> {
    /// `searched` is what the search returned, and `reached` is the status of a goal that it has met.
    pub(super) fn new(outcome: T, searched: Result<()>, reached: Option<Status>) -> Self {
        let unmet = match searched {
            Err(Error::Limit(Limit::Time)) => Status::TimeLimit,
            Err(Error::Limit(Limit::Memory | Limit::Depth)) => Status::MemoryLimit,
            Err(Error::Limit(Limit::Work)) | Ok(()) => Status::WorkLimit,
            Err(error) => {
                return Self {
                    outcome,
                    status: Status::Interrupted,
                    error: Some(error),
                };
            }
        };
        Self {
            outcome,
            status: reached.unwrap_or(unmet),
            error: None,
        }
    }
}
