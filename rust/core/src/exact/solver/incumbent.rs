//! The best selection so far.

use std::sync::Mutex;

use super::rising::Rising;
use crate::functions::SetFunction;
use crate::greedy::Greedy;
use crate::runtime::{Context, Result};

/// A feasible set. It has `gains` only if it is in the order that the user is to see.
#[derive(Clone)]
pub struct Choice {
    pub indices: Vec<usize>,
    pub gains: Option<Vec<f64>>,
    pub value: f64,
}

impl Choice {
    pub fn of(run: &Greedy) -> Self {
        Self {
            indices: run.chosen.clone(),
            gains: Some(run.gains.clone()),
            value: run.value(),
        }
    }
}

/// Goes through a set in order.
pub fn evaluate(context: &Context, function: &dyn SetFunction, indices: Vec<usize>) -> Result<Choice> {
    let mut state = function.empty(context)?;
    let gains = Some(state.add_in_order(context, &indices)?);
    Ok(Choice {
        indices,
        gains,
        value: state.value(),
    })
}

pub struct Incumbent {
    choice: Mutex<Choice>,
    /// That of `choice`, for reading without the lock.
    value: Rising,
}

impl Incumbent {
    pub fn new(choice: Choice) -> Self {
        Self {
            value: Rising::new(choice.value),
            choice: Mutex::new(choice),
        }
    }

    pub fn value(&self) -> f64 {
        self.value.get()
    }

    pub fn choice(&self) -> Choice {
        self.choice.lock().unwrap().clone()
    }

    /// Keeps `choice` if it is better, or if it ties with a selection that `yields` to it.
    pub(super) fn consider(&self, choice: Choice, yields: impl FnOnce(&Choice) -> bool) {
        let mut best = self.choice.lock().unwrap();
        if choice.value > best.value || choice.value == best.value && yields(&best) {
            self.value.raise(choice.value);
            *best = choice;
        }
    }
}
