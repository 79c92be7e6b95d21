//! The state of a separable function: a level for each row.

use std::sync::Arc;

use super::rules::{Row, Rule};
use super::source::{Change, Rows, Source};
use super::{Separable, grid};
use crate::functions::{State, tabulate_by_adding};
use crate::kernels::{Lanes, Simd, smaller};
use crate::{Context, Result};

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
        let (mut changed, mut count) = (vec![0; after.derived.len()], 0);
        for (row, (before, after)) in before.derived.iter().zip(after.derived).enumerate() {
            changed[count] = row;
            count += usize::from(before != after);
        }
        changed[..count].iter().map(|&row| (row, (before.get(row), after.get(row)))).collect()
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
        let changed = self.simd.run(
            #[inline(always)]
            || before.iter().zip(after).map(|(before, after)| usize::from(before != after)).sum::<usize>(),
        );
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
        context.simd.run(
            #[inline(always)]
            || {
                for (estimate, loss) in updated.estimates.iter_mut().zip(losses) {
                    let lowered = *estimate - loss + margin * *estimate;
                    *estimate = smaller(if properties.integral { lowered.floor() } else { lowered }, *estimate);
                }
            },
        );
        Ok(Some(&self.snapshot.insert(snapshot).estimates))
    }

    fn tabulate(&self, context: &Context, out: &mut [f64]) -> Result<()> {
        if !grid::suits(self.standing.levels.len(), out.len()) {
            return tabulate_by_adding(self, context, out);
        }
        grid::tabulate(context, self.function, &self.standing.levels, out)
    }
}
