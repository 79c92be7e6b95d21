//! What a search shows of itself: its standing for the progress bar, and a line for the log.

use std::sync::Mutex;

use crate::runtime::{Context, LogEntry, Standing};

/// Within a phase, lines are at least this far apart.
const SECONDS_BETWEEN_LINES: f64 = 1.0;

/// It holds the last line, and is silent until a phase has begun.
#[derive(Default)]
pub struct SearchLog(Mutex<Option<LogEntry>>);

impl SearchLog {
    /// Begins a phase, whose lists hold `listed` entries.
    pub fn begin(&self, context: &Context, phase: &'static str, listed: usize, standing: Standing) {
        let entry = LogEntry {
            phase,
            seconds: context.elapsed(),
            standing,
            listed,
        };
        *self.0.lock().unwrap() = Some(entry);
        context.report(|progress| progress.log.push(entry));
    }

    /// How many entries the lists of the present phase hold.
    pub fn listed(&self) -> usize {
        self.0.lock().unwrap().map_or(0, |last| last.listed)
    }

    pub fn show(&self, context: &Context, standing: Standing) {
        let Some(last) = *self.0.lock().unwrap() else { return };
        context.report(|progress| progress.standing = Some(standing));
        if context.elapsed() >= last.seconds + SECONDS_BETWEEN_LINES {
            self.begin(context, last.phase, last.listed, standing);
        }
    }
}
