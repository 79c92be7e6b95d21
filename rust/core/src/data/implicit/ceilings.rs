//! Gains on the matrix of the screen's bounds, whose entries are *ceilings* of the scores. They are at least the true
//! gains, and take less than half the time.
//!
//! Where the clients are the candidates, the matrix is symmetric. A pair of two risen clients then serves both of them as
//! sites, and is computed once.

use super::ImplicitMatrix;
use super::errors::Margin;
use crate::data::TILE;
use crate::data::screen::{Purpose, Screen};
use crate::data::subsets::complement;
use crate::kernels::codes::{self, Code};
use crate::kernels::{larger, smaller, sum};
use crate::runtime::{Context, Result, Simd};

const SITES_FOR_A_TASK: usize = 2 * TILE;
const CLIENTS_BETWEEN_CHECKS: usize = 4 * TILE;
/// Tasks whose losses are held at a time, for each thread.
const TASKS_FOR_A_THREAD: usize = 8;

/// A client whose level has risen.
#[derive(Clone, Copy)]
pub struct Rise {
    pub client: usize,
    pub weight: f64,
    pub before: f64,
    pub after: f64,
}

impl ImplicitMatrix {
    /// Whether [`Self::losses_of_ceilings`] is worth asking.
    pub fn may_have_ceilings(&self, simd: Simd) -> bool {
        codes::is_fast(simd) && self.pairwise.pays_for_a_screen(self.pairs())
    }

    fn pairs(&self) -> usize {
        self.pairwise.clients.count() * self.pairwise.candidates.count()
    }

    /// What the rises take from the gain of each site; rises to infinity take all of it. A ceiling has the same bits in
    /// every call, and a sum has up to a rounding for each rise. `None` if there are no ceilings.
    pub fn losses_of_ceilings(&self, context: &Context, sites: &[usize], rises: &[Rise]) -> Result<Option<Vec<f64>>> {
        let screen = match self.may_have_ceilings(context.simd) {
            true => self.pairwise.whole_screen(context, self.pairs())?,
            false => None,
        };
        let Some(screen) = screen else {
            return Ok(None);
        };
        let size = self.pairwise.candidates.count();
        let risen: Vec<usize> = rises.iter().map(|rise| rise.client).collect();
        let (mirrored, others) = match self.pairwise.clients_are_candidates() && sites.len() == size {
            true => (&risen[..], complement(size, &risen)),
            false => (&[][..], sites.to_vec()),
        };
        let pass = Pass {
            context,
            screen,
            margin: self.margin(),
            rises,
            rows: screen.clients.rows(risen.iter().copied(), Purpose::Bound),
        };
        let plain = others
            .chunks(SITES_FOR_A_TASK)
            .map(|sites| Task { sites, mirrors: None });
        let own = (0..).step_by(SITES_FOR_A_TASK).zip(mirrored.chunks(SITES_FOR_A_TASK));
        let own = own.map(|(first, sites)| Task {
            sites,
            mirrors: Some(first),
        });
        let tasks: Vec<Task> = plain.chain(own).collect();

        let mut losses = vec![0.0; size];
        for wave in tasks.chunks(TASKS_FOR_A_THREAD * context.threads()) {
            let work = wave.len() * SITES_FOR_A_TASK * rises.len();
            let found = context.map(work, wave.len(), |task| pass.losses(wave[task]))?;
            for (task, found) in wave.iter().zip(found) {
                for (&site, loss) in task.sites.iter().zip(found.own).chain(risen.iter().zip(found.mirrored)) {
                    losses[site] += loss;
                }
            }
        }
        Ok(Some(sites.iter().map(|&site| losses[site]).collect()))
    }
}

struct Pass<'a> {
    context: &'a Context,
    screen: &'a Screen,
    margin: Margin,
    rises: &'a [Rise],
    /// Their codes.
    rows: Vec<Code<'a>>,
}

#[derive(Clone, Copy)]
struct Task<'a> {
    sites: &'a [usize],
    /// If the sites are risen clients: how many come before them. The task also finds what its own rises take from those,
    /// and leaves the later ones to their tasks.
    mirrors: Option<usize>,
}

struct Losses {
    own: Vec<f64>,
    mirrored: Vec<f64>,
}

#[inline(always)]
fn loss(ceiling: f64, weight: f64, before: f64, after: f64) -> f64 {
    weight * larger(smaller(ceiling, after) - before, 0.0)
}

impl Pass<'_> {
    fn losses(&self, Task { sites, mirrors }: Task) -> Result<Losses> {
        let simd = self.context.simd;
        let margin = self.margin;
        let columns = self.screen.candidates.columns(sites.iter().copied(), Purpose::Bound);
        let height = mirrors.map_or(self.rises.len(), |first| first + sites.len());
        let own_rises = &self.rises[mirrors.unwrap_or(height)..height];
        let of_own = |field: fn(&Rise) -> f64| own_rises.iter().map(field).collect::<Vec<_>>();
        let weights = of_own(|rise| rise.weight);
        let befores = of_own(|rise| rise.before);
        let afters = of_own(|rise| rise.after);
        let mut losses = Losses {
            own: vec![0.0; sites.len()],
            mirrored: vec![0.0; mirrors.unwrap_or(0)],
        };
        let mut scores = vec![0.0; sites.len()];
        let blocks = self.rows[..height].chunks(CLIENTS_BETWEEN_CHECKS);
        for (first, rows) in (0..).step_by(CLIENTS_BETWEEN_CHECKS).zip(blocks) {
            self.context.check()?;
            codes::multiply(simd, rows, &columns, &mut |row, bounds| {
                let rise = self.rises[first + row];
                simd.run(
                    #[inline(always)]
                    || {
                        self.screen.encoding.scores(bounds, &mut scores);
                        for (total, &score) in losses.own.iter_mut().zip(&scores) {
                            *total += loss(margin.most_computed(score), rise.weight, rise.before, rise.after);
                        }
                        let Some(mirrored) = losses.mirrored.get_mut(first + row) else {
                            return;
                        };
                        let own_rises = weights.iter().zip(&befores).zip(&afters);
                        for (score, ((&weight, &before), &after)) in scores.iter_mut().zip(own_rises) {
                            *score = loss(margin.most_computed(*score), weight, before, after);
                        }
                        *mirrored = sum(&scores);
                    },
                );
            });
        }
        Ok(losses)
    }
}
