//! Lowering the radius, by local search on the set cover of the witnesses.
//!
//! The descent aims a *stride* below the best radius. The stride grows when a radius is reached, and shrinks when the
//! search *stalls*: it has found no cover for a share of all its work so far. So the first steps are long, and the last
//! go from one distance to the next.
//!
//! It is one search throughout. A new radius or new witnesses make a new problem, but the sites and the penalties carry
//! over, and the penalties are what the search has learned about which clients are hard to cover.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use super::radii::halfway;
use super::search::Search;
use crate::constraints::SetCover;
use crate::exact::covering::PRESOLVE_PASSES;
use crate::heuristics::covering::Weighting;
use crate::runtime::{Context, Result};

// As shares of the best radius.
const LONGEST_STRIDE: f64 = 0.125;
const SHORTEST_STRIDE: f64 = 1e-6;
const STRIDE_GROWTH: f64 = 2.0;
const STRIDE_CUT: f64 = 3.0;

// In passes over the entries of a problem.
const SETUP_PASSES: u64 = 8;
const SLICE_PASSES: u64 = 16;
/// Most covers are found in less time than presolve would take.
const PASSES_BEFORE_PRESOLVE: u64 = 64;
const PASSES_BEFORE_STALL: u64 = 128;

/// In entries: some milliseconds' worth.
const LONGEST_SLICE: u64 = 1 << 20;
/// A stall also takes at least one part in this many of all work so far.
const PARTS_OF_PATIENCE: u64 = 8;
/// Clients this share short of the radius become witnesses too, because the next cover is likely to miss them.
const MARGIN: f64 = 0.05;
/// Until this many entries are read there is no margin, since an easy proof is quickest on few witnesses.
const WORK_WITHOUT_MARGIN: u64 = 1 << 24;

/// The local search on one problem.
struct Attempt {
    weighting: Weighting,
    /// The sites that presolve has taken. `None` before presolve.
    forced: Option<Vec<usize>>,
}

impl Attempt {
    /// The work of reading the problem once. It is never 0.
    fn pass(&self) -> u64 {
        self.weighting.problem.items.entries() as u64 + 16
    }

    fn forced(&self) -> &[usize] {
        self.forced.as_deref().unwrap_or_default()
    }
}

#[derive(PartialEq)]
enum Course {
    Going,
    Stalled,
}

pub struct Descent {
    /// What it aims at.
    radius: f64,
    stride: f64,
    attempt: Option<Attempt>,
    /// The sites, beside the initial ones, that the next attempt begins with.
    picks: Vec<usize>,
    /// For each witness, the penalty that the next attempt begins with.
    penalties: Vec<f64>,
    /// How many entries have been read.
    pub work: u64,
    /// How many the local search has read since the last cover or aim.
    fruitless_work: u64,
}

impl Descent {
    pub fn new(search: &Search) -> Self {
        Self {
            radius: f64::INFINITY,
            stride: LONGEST_STRIDE,
            attempt: None,
            picks: search.best.sites[search.goal.initial.len()..].to_vec(),
            penalties: Vec::new(),
            work: 0,
            fruitless_work: 0,
        }
    }

    /// Goes on until the first stall, or until `allowance` entries are read.
    pub fn open(&mut self, context: &Context, search: &mut Search, allowance: u64) -> Result<()> {
        while search.is_open() && self.work < allowance && self.advance(context, search)? == Course::Going {}
        Ok(())
    }

    /// Goes on until `allowance` entries are read, or `stop` is set.
    pub fn turn(&mut self, context: &Context, search: &mut Search, allowance: u64, stop: &AtomicBool) -> Result<()> {
        let end = self.work.saturating_add(allowance);
        while search.is_open() && self.work < end && !stop.load(Relaxed) {
            self.advance(context, search)?;
        }
        Ok(())
    }

    /// Runs a slice of the local search, and acts on what came of it.
    fn advance(&mut self, context: &Context, search: &mut Search) -> Result<Course> {
        context.check()?;
        if !(search.least..search.best.radius).contains(&self.radius) {
            self.aim(context, search);
        }
        let mut attempt = self.attempt.take().unwrap_or_else(|| {
            self.penalties.resize(search.witnesses.count(), 1.0);
            self.begin(search.witnesses.set_cover(self.radius), None)
        });
        let pass = attempt.pass();
        let slice = LONGEST_SLICE.min(SLICE_PASSES * pass);
        let budget = search.picks() as f64 - attempt.forced().len() as f64;
        let before = attempt.weighting.work;
        let cover = attempt.weighting.run(context, slice as usize, budget, |_| -1.0)?;
        let spent = (attempt.weighting.work - before) as u64;
        self.work += spent;
        self.fruitless_work += spent;

        if cover.is_some() {
            self.learn_from(&attempt);
            return self.try_picks(context, search);
        }
        if attempt.forced.is_none() {
            if attempt.weighting.work as u64 > PASSES_BEFORE_PRESOLVE * pass {
                attempt = self.presolved(context, attempt)?;
            }
            self.attempt = Some(attempt);
            return Ok(Course::Going);
        }
        self.attempt = Some(attempt);
        let patience = (PASSES_BEFORE_STALL * pass).max(self.work / PARTS_OF_PATIENCE);
        if budget < 0.0 {
            // Nothing was read, but a turn has to end.
            self.work += slice;
        } else if self.fruitless_work <= patience {
            return Ok(Course::Going);
        }
        Ok(self.retreat(context, search))
    }

    /// The picks cover the witnesses of the last attempt.
    fn try_picks(&mut self, context: &Context, search: &mut Search) -> Result<Course> {
        let witnesses = search.witnesses.count();
        let margin = if self.work > WORK_WITHOUT_MARGIN { MARGIN } else { 0.0 };
        self.picks = search.try_on_all(context, &self.picks, self.radius, margin)?;
        self.work += search.trial_cost();
        self.fruitless_work = 0;
        if search.best.radius <= self.radius {
            self.stride = (STRIDE_GROWTH * self.stride).min(LONGEST_STRIDE);
        } else if search.witnesses.count() == witnesses {
            return Ok(self.retreat(context, search));
        }
        Ok(Course::Going)
    }

    fn retreat(&mut self, context: &Context, search: &Search) -> Course {
        let tried = 1.0 - self.radius / search.best.radius;
        self.stride = (tried / STRIDE_CUT).clamp(SHORTEST_STRIDE, LONGEST_STRIDE);
        self.aim(context, search);
        Course::Stalled
    }

    /// Chooses a radius from the bound up to, but without, the best.
    fn aim(&mut self, context: &Context, search: &Search) {
        let best = search.best.radius;
        let radius = (best * (1.0 - self.stride))
            .max(halfway(&(search.least..best)))
            .min(best.next_down());
        self.fruitless_work = 0;
        if radius != self.radius {
            self.radius = radius;
            search.begin_radius(context);
            if let Some(attempt) = self.attempt.take() {
                self.learn_from(&attempt);
            }
        }
    }

    fn begin(&mut self, problem: SetCover, forced: Option<Vec<usize>>) -> Attempt {
        let start = problem.sets_named(&self.picks);
        let penalties: Vec<f64> = problem.item_names.iter().map(|&name| self.penalties[name]).collect();
        let attempt = Attempt {
            weighting: Weighting::with_penalties(problem, &start, &penalties, self.work),
            forced,
        };
        self.work += SETUP_PASSES * attempt.pass();
        attempt
    }

    fn presolved(&mut self, context: &Context, attempt: Attempt) -> Result<Attempt> {
        self.learn_from(&attempt);
        self.work += PRESOLVE_PASSES * attempt.pass();
        let mut forced = Vec::new();
        let problem = attempt.weighting.problem.presolved(context, &mut forced)?;
        Ok(self.begin(problem, Some(forced)))
    }

    /// Keeps the sites and the penalties of an attempt for the next.
    fn learn_from(&mut self, attempt: &Attempt) {
        let weighting = &attempt.weighting;
        for (&name, penalty) in weighting.problem.item_names.iter().zip(weighting.penalties()) {
            self.penalties[name] = penalty;
        }
        self.picks = [attempt.forced(), &weighting.chosen()].concat();
    }
}
