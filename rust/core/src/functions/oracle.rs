//! A function known only by asking for its values, and the watch on what its author promised.

use std::sync::Mutex;

use rustc_hash::FxHashMap;

use super::{BoxedState, Effort, Properties, SetFunction, State};
use crate::data::subsets::Fingerprint;
use crate::rounding::EXACT_BELOW;
use crate::runtime::{Context, Error, Result};

/// Values kept in each of two generations, so that a set is seldom asked for twice.
const REMEMBERED: usize = 1 << 19;

/// Given a set, its value. Given elements too, the value of the set with each one of them.
pub type Ask = Box<dyn Fn(&[usize], Option<&[usize]>) -> Result<Vec<f64>> + Send + Sync>;

/// Made anew for each search: it remembers that search's answers.
pub struct Oracle {
    ask: Ask,
    size: usize,
    submodular: bool,
    monotone: bool,
    batch: usize,
    memory: Mutex<Memory>,
}

#[derive(Default)]
struct Memory {
    recent: FxHashMap<Fingerprint, f64>,
    older: FxHashMap<Fingerprint, f64>,
    largest: f64,
    has_fraction: bool,
    /// Whether a value had more digits than float32 holds.
    has_double: bool,
    /// The worst breach of a promise that was small enough to pass as rounding.
    forgiven: f64,
}

/// The rounding in a gain.
struct Noise {
    expected: f64,
    forgivable: f64,
}

/// An element's smallest gain so far.
#[derive(Clone, Copy)]
struct Lowest {
    gain: f64,
    /// How many members the set had then.
    members: usize,
}

impl Memory {
    fn get(&self, set: Fingerprint) -> Option<f64> {
        self.recent.get(&set).or_else(|| self.older.get(&set)).copied()
    }

    fn insert(&mut self, set: Fingerprint, value: f64) {
        if self.recent.len() >= REMEMBERED {
            self.older = std::mem::take(&mut self.recent);
        }
        self.recent.insert(set, value);
        self.largest = self.largest.max(value.abs());
        self.has_fraction |= value.fract() != 0.0 || value.abs() > EXACT_BELOW;
        self.has_double |= f64::from(value as f32) != value;
    }

    /// Judges the rounding by the digits of the values so far.
    fn noise(&self) -> Noise {
        let (expected, most) = match (self.has_fraction, self.has_double) {
            (false, true) => (0.0, 0.0),
            (false, false) if self.largest < 2f64.powi(24) => (0.0, 0.0),
            (_, false) => (4.0 * f64::from(f32::EPSILON), 1e-5),
            (true, true) => (16.0 * f64::EPSILON, 1e-9),
        };
        Noise {
            expected: expected * self.largest,
            forgivable: most * self.largest,
        }
    }

    /// Whether a breach of this size passes as rounding.
    fn forgives(&mut self, breach: f64) -> bool {
        self.forgiven = self.forgiven.max(breach);
        breach <= self.noise().forgivable
    }
}

impl Oracle {
    /// `batch` is the fewest sets worth asking for at once.
    pub fn new(ask: Ask, size: usize, submodular: bool, monotone: bool, batch: usize) -> Self {
        Self {
            ask,
            size,
            submodular,
            monotone,
            batch,
            memory: Mutex::default(),
        }
    }

    fn value(&self, members: &[usize], set: Fingerprint) -> Result<f64> {
        if let Some(value) = self.memory.lock().unwrap().get(set) {
            return Ok(value);
        }
        let value = (self.ask)(members, None)?[0];
        self.memory.lock().unwrap().insert(set, value);
        Ok(value)
    }
}

impl SetFunction for Oracle {
    fn size(&self) -> usize {
        self.size
    }

    fn properties(&self) -> Properties {
        let mut properties = Properties::summing(0, false);
        properties.rounding.looked_up = true;
        properties.rounding.maybe_whole = true;
        properties.set_known(self.submodular && self.monotone);
        properties.effort = Effort {
            per_gain: 1 << 14,
            batch: self.batch,
        };
        properties
    }

    fn empty(&self, _context: &Context) -> Result<BoxedState<'_>> {
        let set = Fingerprint::default();
        let seen = vec![
            Lowest {
                gain: f64::INFINITY,
                members: 0
            };
            if self.submodular { self.size } else { 0 }
        ];
        Ok(Box::new(Asked {
            oracle: self,
            members: Vec::new(),
            set,
            value: self.value(&[], set)?,
            seen,
        }))
    }
}

#[derive(Clone)]
struct Asked<'f> {
    oracle: &'f Oracle,
    members: Vec<usize>,
    set: Fingerprint,
    value: f64,
    /// One for each element under a promise of submodularity, else none.
    seen: Vec<Lowest>,
}

impl Asked<'_> {
    fn watch(&mut self, memory: &mut Memory, element: usize, gain: f64) -> Result<()> {
        if self.oracle.monotone && !memory.forgives(-gain) {
            return Err(Error::NotMonotone {
                base: self.members.clone(),
                element,
                gain,
            });
        }
        if let Some(&Lowest {
            gain: before,
            members: count,
        }) = self.seen.get(element)
        {
            if !memory.forgives(gain - before) {
                let smaller = self.members[..count].to_vec();
                let larger = self.members.clone();
                return Err(Error::NotSubmodular {
                    smaller,
                    larger,
                    element,
                    before,
                    after: gain,
                });
            }
            if gain < before {
                self.seen[element] = Lowest {
                    gain,
                    members: self.members.len(),
                };
            }
        }
        Ok(())
    }
}

impl<'f> State<'f> for Asked<'f> {
    fn value(&self) -> f64 {
        self.value
    }

    fn gains(&mut self, context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()> {
        let oracle = self.oracle;
        // Under a deadline, look at the clock between the questions.
        let step = if context.has_deadline() {
            oracle.batch
        } else {
            elements.len().max(1)
        };
        for (elements, out) in elements.chunks(step).zip(out.chunks_mut(step)) {
            context.check()?;
            let known: Vec<_> = {
                let memory = oracle.memory.lock().unwrap();
                elements
                    .iter()
                    .map(|&element| memory.get(self.set.with(element)))
                    .collect()
            };
            let unknown = elements.iter().zip(&known).filter(|(_, known)| known.is_none());
            let unknown: Vec<usize> = unknown.map(|(&element, _)| element).collect();
            let answers = if unknown.is_empty() {
                Vec::new()
            } else {
                (oracle.ask)(&self.members, Some(&unknown))?
            };
            let mut memory = oracle.memory.lock().unwrap();
            unknown
                .iter()
                .zip(&answers)
                .for_each(|(&element, &value)| memory.insert(self.set.with(element), value));
            let mut answers = answers.into_iter();
            for ((&element, known), out) in elements.iter().zip(known).zip(out) {
                *out = known.or_else(|| answers.next()).expect("an answer for each question") - self.value;
                self.watch(&mut memory, element, *out)?;
            }
        }
        Ok(())
    }

    fn add(&mut self, _context: &Context, elements: &[usize]) -> Result<()> {
        self.members.extend(elements);
        self.set = elements.iter().fold(self.set, |set, &element| set.with(element));
        self.value = self.oracle.value(&self.members, self.set)?;
        Ok(())
    }

    fn slack(&self) -> f64 {
        let memory = self.oracle.memory.lock().unwrap();
        memory.noise().expected.max(memory.forgiven)
    }
}
