//! What a computation tells whoever watches it.

/// How far a computation has come.
#[derive(Clone, Default)]
pub struct Progress {
    pub done: u64,
    /// Zero when unknown.
    pub total: u64,
    pub standing: Option<Standing>,
    /// The entries that the watcher has not yet seen.
    pub log: Vec<LogEntry>,
}

/// Where a search for the optimum stands.
#[derive(Clone, Copy)]
pub struct Standing {
    pub value: f64,
    pub bound: f64,
}

/// A line of the search log.
#[derive(Clone, Copy)]
pub struct LogEntry {
    pub phase: &'static str,
    pub seconds: f64,
    pub standing: Standing,
    /// How many entries the search's lists hold.
    pub listed: usize,
}
