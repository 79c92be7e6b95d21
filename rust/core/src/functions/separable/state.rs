//! The state of a separable function: a level for each row.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::condensed::{Condensed, Listing};
use super::rules::{Row, Rule};
use super::snapshot::Snapshot;
use super::source::{Rows, Source};
use super::trend::Trend;
use super::{Separable, grid};
use crate::data::implicit::Record;
use crate::functions::{Effort, Sieve, State, Steps, add_one_by_one, lists_of, tabulate_by_adding};
use crate::kernels::{Lanes, larger};
use crate::rounding::{ExactSum, TIE};
use crate::runtime::{Context, Result, Simd};

#[derive(Clone)]
pub(super) struct RowLevels {
    pub levels: Vec<f64>,
    /// Empty unless the rule derives.
    derived: Vec<f64>,
}

impl RowLevels {
    pub fn rows<'a>(&'a self, weights: &'a [f64]) -> Rows<'a> {
        let derived = if self.derived.is_empty() {
            &self.levels
        } else {
            &self.derived
        };
        Rows {
            weights,
            levels: &self.levels,
            derived,
        }
    }
}

impl<R: Rule, S: Source> Separable<R, S> {
    pub(super) fn exact_gains(
        &self,
        context: &Context,
        standing: &RowLevels,
        elements: &[usize],
        out: &mut [f64],
    ) -> Result<()> {
        let rows = standing.rows(&self.weights);
        let rule = self.rule;
        if R::SIGN.is_some() && self.is_unweighted {
            return self.source.sums(
                context,
                rows,
                elements,
                out,
                #[inline(always)]
                move |row: Row, entry| rule.gain(row, entry),
            );
        }
        self.source.sums(
            context,
            rows,
            elements,
            out,
            #[inline(always)]
            move |row: Row, entry| row.weight * rule.gain(row, entry),
        )
    }
}

pub struct SeparableState<'f, R, S> {
    function: &'f Separable<R, S>,
    simd: Simd,
    standing: RowLevels,
    is_empty: bool,
    snapshot: Option<Arc<Snapshot>>,
    /// Takes the place of the snapshot where gains are linear, and rows cannot be read.
    trend: Option<Box<Trend>>,
    /// For facility location: the scores that can still matter, once they have been listed.
    condensed: Option<Arc<Condensed>>,
    /// Listing is not tried before greedy has taken this many steps.
    condense_from: usize,
}

impl<R, S> Clone for SeparableState<'_, R, S> {
    fn clone(&self) -> Self {
        Self {
            standing: self.standing.clone(),
            snapshot: self.snapshot.clone(),
            trend: self.trend.clone(),
            condensed: self.condensed.clone(),
            ..*self
        }
    }
}

impl<'f, R: Rule, S: Source> SeparableState<'f, R, S> {
    pub fn new(function: &'f Separable<R, S>) -> Self {
        let standing = RowLevels {
            levels: vec![function.rule.start(); function.weights.len()],
            derived: Vec::new(),
        };
        let mut state = Self {
            function,
            simd: Simd::default(),
            standing,
            is_empty: true,
            snapshot: None,
            trend: None,
            condensed: None,
            condense_from: 1,
        };
        state.derive();
        state
    }

    pub fn rows(&self) -> Rows<'_> {
        self.standing.rows(&self.function.weights)
    }

    fn derive(&mut self) {
        if R::DERIVES {
            let RowLevels { levels, derived } = &mut self.standing;
            let rule = self.function.rule;
            derived.clear();
            derived.extend(
                levels
                    .iter()
                    .zip(&self.function.caps)
                    .map(|(&level, &cap)| rule.derive(level, cap)),
            );
        }
    }

    /// [`Self::derive`] for the rows that some columns have changed.
    fn derive_after(&mut self, columns: &[usize]) {
        let Separable { rule, source, caps, .. } = self.function;
        for &column in columns {
            let Some(rows) = source.rows_of(column) else {
                return self.derive();
            };
            for row in rows.iter().map(|&row| row as usize) {
                self.standing.derived[row] = rule.derive(self.standing.levels[row], caps[row]);
            }
        }
    }

    /// The rows whose level an element would raise, each with its new level.
    fn raised_by(&self, context: &Context, element: usize) -> Result<BTreeMap<usize, f64>> {
        let levels = &self.standing.levels;
        let mut raised = Vec::new();
        self.function.source.visit(context, &[element], &mut |_, column| {
            column.for_each(|row, entry| {
                let level = self.function.rule.combine(levels[row], entry);
                if level > levels[row] {
                    raised.push((row, level));
                }
            });
        })?;
        Ok(raised.into_iter().collect())
    }

    /// In a space or through a screen, bounds on all gains are found far sooner than the gains.
    fn estimates_afresh(&self) -> bool {
        let source = &self.function.source;
        let has_ceilings = source
            .implicit()
            .is_some_and(|matrix| matrix.may_have_ceilings(self.simd));
        (source.space().is_some() || has_ceilings) && self.condensed.is_none()
    }

    /// [`State::add_in_order`] for facility location, where one column takes a look at all rows. So the columns are listed
    /// in batches, which grow for as long as their lists are short.
    fn add_in_batches(&mut self, context: &Context, elements: &[usize]) -> Result<Vec<f64>> {
        const ENTRIES_FOR_A_ROW: usize = 8;
        let Separable { source, weights, .. } = self.function;
        let levels = &mut self.standing.levels;
        let limit = ENTRIES_FOR_A_ROW * levels.len();
        let mut gains = Vec::new();
        let mut length = ENTRIES_FOR_A_ROW;
        while gains.len() < elements.len() {
            let batch = &elements[gains.len()..elements.len().min(gains.len() + length)];
            let above = |sieve: Sieve| source.above(context, R::SIGN.unwrap_or(1.0), sieve);
            let Some(lists) = lists_of(batch, levels, limit, above)? else {
                length /= 2;
                continue;
            };
            for list in lists {
                let mut gain = Lanes::default();
                for (client, score) in list.entries() {
                    gain.add(client, weights[client] * larger(score - levels[client], 0.0));
                    levels[client] = larger(score, levels[client]);
                }
                gains.push(gain.total());
            }
            length *= 2;
            self.is_empty = false;
            self.simd = context.simd;
        }
        Ok(gains)
    }
}

impl<'f, R: Rule, S: Source> State<'f> for SeparableState<'f, R, S> {
    fn value(&self) -> f64 {
        let Separable {
            rule, weights, caps, ..
        } = self.function;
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
        let Separable { source, singles, .. } = self.function;
        if let Some(condensed) = &self.condensed {
            return condensed.gains(context, &self.function.weights, &self.standing.levels, elements, out);
        }
        match singles {
            Some(singles) if self.is_empty => {
                out.iter_mut()
                    .zip(elements)
                    .for_each(|(out, &element)| *out = singles[element]);
            }
            _ => self.function.exact_gains(context, &self.standing, elements, out)?,
        }
        let size = source.width();
        if R::LINEAR && self.trend.is_none() && 2 * elements.len() > size && Trend::suits(source) {
            self.trend = Some(Box::new(Trend::new(size)));
        }
        if let Some(trend) = &mut self.trend {
            trend.record(self.standing.rows(&self.function.weights), elements, out);
        }
        if 2 * elements.len() > size && source.sweep_cost().is_some() {
            let mut estimates = vec![f64::INFINITY; size];
            elements
                .iter()
                .zip(&*out)
                .for_each(|(&element, &gain)| estimates[element] = gain);
            self.snapshot = Some(Arc::new(Snapshot::exact(&self.standing, estimates)));
        }
        Ok(())
    }

    fn add(&mut self, context: &Context, elements: &[usize]) -> Result<()> {
        let Separable { rule, source, .. } = self.function;
        match &self.condensed {
            Some(condensed) => condensed.raise(elements, &mut self.standing.levels),
            None => source.combine(context, *rule, elements, &mut self.standing.levels)?,
        }
        self.is_empty = false;
        self.simd = context.simd;
        if let Some(trend) = &mut self.trend {
            trend.advance();
        }
        if R::DERIVES {
            self.derive_after(elements);
        }
        Ok(())
    }

    /// Where columns are computed, one alone costs nearly as much as a block of them.
    fn add_in_order(&mut self, context: &Context, elements: &[usize]) -> Result<Vec<f64>> {
        let Separable {
            rule, source, weights, ..
        } = self.function;
        let Some(matrix) = source.implicit().filter(|_| !elements.is_empty()) else {
            return match source.space() {
                Some(_) => self.add_in_batches(context, elements),
                None => add_one_by_one(self, context, elements),
            };
        };
        let levels = &mut self.standing.levels;
        let mut gains = vec![Lanes::default(); elements.len()];
        let mut add_gains = |records: &[Record]| {
            for record in records {
                let client = record.client as usize;
                let gain = larger(record.score - larger(record.previous, levels[client]), 0.0);
                gains[record.site as usize].add(client, weights[client] * gain);
            }
        };
        let rankings = matrix.rank_for_all(context, elements, 1, rule.start(), Some(&mut add_gains))?;
        for (client, level) in levels.iter_mut().enumerate() {
            *level = larger(rankings.score(client, 0), *level);
        }
        self.is_empty = false;
        self.simd = context.simd;
        Ok(gains.iter().map(Lanes::total).collect())
    }

    /// Adds up the two sides' levels without rounding, so that far distances cancel and leave the near ones whole.
    fn outgains(&self, context: &Context, rival: usize, leader: usize) -> Result<bool> {
        let by_rival = self.raised_by(context, rival)?;
        let by_leader = self.raised_by(context, leader)?;
        let mut advantage = ExactSum::default();
        // The size of the better side's distances, in the rows where the two differ.
        let mut near = 0.0;
        for &row in by_rival
            .keys()
            .chain(by_leader.keys().filter(|row| !by_rival.contains_key(row)))
        {
            let level = |raised: &BTreeMap<usize, f64>| raised.get(&row).copied().unwrap_or(self.standing.levels[row]);
            let with_rival = level(&by_rival);
            let with_leader = level(&by_leader);
            if with_rival != with_leader {
                let weight = self.function.weights[row];
                advantage.add_product(weight, with_rival);
                advantage.add_product(-weight, with_leader);
                near += weight * with_rival.max(with_leader).abs();
            }
        }
        Ok(advantage.total() > TIE * near)
    }

    fn condense(&mut self, context: &Context, steps: Steps) -> Result<Option<Effort>> {
        let Some(sign) = R::SIGN.filter(|_| steps.taken >= self.condense_from) else {
            return Ok(None);
        };
        match self
            .function
            .source
            .listing(context, sign, &self.standing.levels, steps)?
        {
            Listing::Later(steps) => {
                self.condense_from = steps;
                Ok(None)
            }
            Listing::Done(condensed) => {
                self.condense_from = usize::MAX;
                self.snapshot = None;
                Ok(Some(self.condensed.insert(Arc::new(condensed)).effort))
            }
        }
    }

    fn estimate_cost(&self) -> Option<usize> {
        if let Some(trend) = &self.trend {
            return trend.cost();
        }
        let source = &self.function.source;
        let Some(snapshot) = &self.snapshot else {
            return Some(source.width()).filter(|_| self.estimates_afresh());
        };
        let changed = snapshot.count_changes(self.simd, &self.standing);
        Some(source.sweep_cost()? * changed / source.height().max(1))
    }

    fn estimates(&mut self, context: &Context) -> Result<Option<&[f64]>> {
        if let Some(trend) = self.trend.take() {
            let rows = self.standing.rows(&self.function.weights);
            return self
                .trend
                .insert(trend)
                .estimates(context, &self.function.source, rows)
                .map(Some);
        }
        // Only on a map is a bound found much sooner for a pair than its loss is.
        let source = &self.function.source;
        let is_on_a_map = source.space().is_some() && source.implicit().is_some();
        let is_outdated = |snapshot: &Arc<Snapshot>| is_on_a_map && snapshot.is_outdated(self.simd, &self.standing);
        let snapshot = if self.estimates_afresh() && self.snapshot.as_ref().is_none_or(is_outdated) {
            Arc::new(Snapshot::afresh(context, self.function, &self.standing)?)
        } else if let Some(mut snapshot) = self.snapshot.take() {
            Arc::make_mut(&mut snapshot).advance(context, self.function, &self.standing)?;
            snapshot
        } else {
            return Ok(None);
        };
        Ok(Some(&self.snapshot.insert(snapshot).estimates))
    }

    fn tabulate(&self, context: &Context, out: &mut [f64]) -> Result<()> {
        if !grid::suits(self.standing.levels.len(), out.len()) {
            return tabulate_by_adding(self, context, out);
        }
        grid::tabulate(context, self.function, &self.standing.levels, out)
    }
}
