//! The state of a separable function: a level for each row.

use std::sync::Arc;

use super::Separable;
use super::rules::{Row, Rule};
use super::source::{Change, Rows, Source};
use crate::functions::{State, tabulate_by_adding};
use crate::kernels::{LANES, Lanes, Simd};
use crate::{Context, Result};

/// The most values that are tabulated a row at a time; with as many levels and partial sums they fit the L1 cache.
const TABULATED: usize = 1 << 10;

#[derive(Clone)]
struct Standing {
    levels: Vec<f64>,
    /// Empty unless the rule derives.
    derived: Vec<f64>,
}

impl Standing {
    fn rows<'a>(&'a self, weights: &'a [f64]) -> Rows<'a> {
        let derived = if self.derived.is_empty() { &self.levels } else { &self.derived };
        Rows { weights, levels: &self.levels, derived }
    }
}

/// Upper bounds on all gains at an earlier standing, from which later ones follow by reading the changed rows alone.
#[derive(Clone)]
struct Snapshot {
    standing: Standing,
    estimates: Vec<f64>,
}

pub struct Levels<'f, R, S> {
    function: &'f Separable<R, S>,
    simd: Simd,
    standing: Standing,
    is_empty: bool,
    snapshot: Option<Arc<Snapshot>>,
}

impl<R, S> Clone for Levels<'_, R, S> {
    fn clone(&self) -> Self {
        Self { standing: self.standing.clone(), snapshot: self.snapshot.clone(), ..*self }
    }
}

impl<'f, R: Rule, S: Source> Levels<'f, R, S> {
    pub fn new(function: &'f Separable<R, S>) -> Self {
        let standing = Standing { levels: vec![function.rule.start(); function.weights.len()], derived: Vec::new() };
        let mut state = Self { function, simd: Simd::default(), standing, is_empty: true, snapshot: None };
        state.derive();
        state
    }

    pub fn rows(&self) -> Rows<'_> {
        self.standing.rows(&self.function.weights)
    }

    fn derive(&mut self) {
        if R::DERIVES {
            let (Standing { levels, derived }, rule) = (&mut self.standing, self.function.rule);
            derived.clear();
            derived.extend(levels.iter().zip(&self.function.caps).map(|(&level, &cap)| rule.derive(level, cap)));
        }
    }

    fn changes(&self, snapshot: &Snapshot) -> Vec<Change> {
        let (before, after) = (snapshot.standing.rows(&self.function.weights), self.rows());
        let changed = (0..after.levels.len()).filter(|&row| before.derived[row] != after.derived[row]);
        changed.map(|row| (row, (before.get(row), after.get(row)))).collect()
    }
}

impl<'f, R: Rule, S: Source> State<'f> for Levels<'f, R, S> {
    fn value(&self) -> f64 {
        let Separable { rule, weights, caps, .. } = self.function;
        let mut lanes = Lanes::default();
        self.simd.run(
            #[inline(always)]
            || {
                lanes.add_run(&self.standing.levels, [weights, caps], |level, [weight, cap]| {
                    weight * rule.worth(level, cap)
                })
            },
        );
        lanes.total()
    }

    fn gains(&mut self, context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()> {
        let Separable { rule, source, singles, .. } = self.function;
        match singles {
            Some(singles) if self.is_empty => {
                out.iter_mut().zip(elements).for_each(|(out, &element)| *out = singles[element]);
            }
            _ => source.sums(
                context,
                self.rows(),
                elements,
                out,
                #[inline(always)]
                |row: Row, entry| row.weight * rule.gain(row, entry),
            )?,
        }
        let size = source.shape().1;
        if 2 * elements.len() > size && source.sweep_cost().is_some() {
            let mut estimates = vec![f64::INFINITY; size];
            elements.iter().zip(&*out).for_each(|(&element, &gain)| estimates[element] = gain);
            self.snapshot = Some(Arc::new(Snapshot { standing: self.standing.clone(), estimates }));
        }
        Ok(())
    }

    fn add(&mut self, context: &Context, elements: &[usize]) -> Result<()> {
        self.function.source.combine(context, self.function.rule, elements, &mut self.standing.levels)?;
        (self.is_empty, self.simd) = (false, context.simd);
        self.derive();
        Ok(())
    }

    fn estimate_cost(&self) -> Option<usize> {
        let (before, after) = (self.snapshot.as_ref()?.standing.rows(&[]).derived, self.rows().derived);
        let changed = before.iter().zip(after).filter(|(before, after)| before != after).count();
        Some(self.function.source.sweep_cost()? * changed / after.len().max(1))
    }

    fn estimates(&mut self, context: &Context) -> Result<Option<&[f64]>> {
        let Some(mut snapshot) = self.snapshot.take() else { return Ok(None) };
        let Separable { rule, source, properties, .. } = self.function;
        let (changes, mut losses) = (self.changes(&snapshot), vec![0.0; snapshot.estimates.len()]);
        source.losses(context, *rule, &changes, &mut losses)?;
        // The loss, the old gain and the new gain are each off by a rounding of the old gain at most.
        let margin = 2.0 * properties.rounding + changes.len() as f64 * f64::EPSILON;
        let updated = Arc::make_mut(&mut snapshot);
        updated.standing.clone_from(&self.standing);
        for (estimate, loss) in updated.estimates.iter_mut().zip(losses) {
            let lowered = *estimate - loss + margin * *estimate;
            *estimate = estimate.min(if properties.integral { lowered.floor() } else { lowered });
        }
        Ok(Some(&self.snapshot.insert(snapshot).estimates))
    }

    fn tabulate(&self, context: &Context, out: &mut [f64]) -> Result<()> {
        if out.len() > TABULATED {
            return tabulate_by_adding(self, context, out);
        }
        let Separable { rule, source, weights, caps, .. } = self.function;
        let (bits, height) = (out.len().ilog2() as usize, weights.len());
        let mut entries = vec![R::MISSING; bits * height];
        source.visit(context, &(0..bits).collect::<Vec<_>>(), &mut |element, column| {
            column.for_each(|row, entry| entries[row * bits + element] = entry);
        })?;
        let (mut levels, mut partial) = (vec![0.0; out.len()], vec![0.0; out.len()]);
        out.fill(0.0);
        for lane in 0..LANES.min(height) {
            context.check()?;
            context.simd.run(
                #[inline(always)]
                || {
                    for row in (lane..height).step_by(LANES) {
                        levels[0] = self.standing.levels[row];
                        for (element, &entry) in entries[row * bits..][..bits].iter().enumerate() {
                            let (without, with) = levels.split_at_mut(1 << element);
                            with.iter_mut()
                                .zip(without)
                                .for_each(|(with, without)| *with = rule.combine(*without, entry));
                        }
                        let (weight, cap) = (weights[row], caps[row]);
                        partial
                            .iter_mut()
                            .zip(&levels)
                            .for_each(|(sum, &level)| *sum += weight * rule.worth(level, cap));
                    }
                    out.iter_mut().zip(&mut partial).for_each(|(out, sum)| *out += std::mem::take(sum));
                },
            );
        }
        Ok(())
    }
}
