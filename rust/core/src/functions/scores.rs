//! What a search may ask of the scores that clients give to sites, however those are held or computed.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, Mutex};

use crate::data::implicit::ImplicitMatrix;
use crate::data::space::Space;
use crate::data::{Rankings, ScoreList};
use crate::kernels::for_each_above_own;
use crate::runtime::{Context, Result, Simd};

/// How many scores of a stored matrix may be listed: about 2.4 GB.
pub const MOST_LISTED: usize = 200_000_000;
/// The sites that one task lists.
const BLOCK: usize = 32;

/// One site's scores: for the listed clients, or for all.
#[derive(Clone, Copy)]
pub struct Column<'a> {
    pub clients: Option<&'a [u32]>,
    pub scores: &'a [f64],
}

impl Column<'_> {
    /// [`Self::for_each`] among `count` clients. Knowing that lets a loop over slices of that length be vectorized.
    #[inline(always)]
    pub fn for_each_of(&self, count: usize, mut visit: impl FnMut(usize, f64)) {
        match self.clients {
            Some(_) => self.for_each(visit),
            None => (0..count)
                .zip(&self.scores[..count])
                .for_each(|(client, &score)| visit(client, score)),
        }
    }

    /// [`Self::for_each_of`] for a run of the clients, who are counted from its start.
    #[inline(always)]
    pub fn for_each_in(&self, run: Range<usize>, mut visit: impl FnMut(usize, f64)) {
        let Some(clients) = self.clients else {
            let scores = &self.scores[run.clone()];
            return Column { clients: None, scores }.for_each_of(run.len(), visit);
        };
        let place_of = |bound: usize| match clients {
            [first, ..] if bound <= *first as usize => 0,
            [.., last] if bound > *last as usize => clients.len(),
            _ => clients.partition_point(|&client| (client as usize) < bound),
        };
        let places = place_of(run.start)..place_of(run.end);
        for (&client, &score) in clients[places.clone()].iter().zip(&self.scores[places]) {
            visit(client as usize - run.start, score);
        }
    }

    /// Lists the entries that are above their clients' levels once they are multiplied by `sign`.
    #[inline(always)]
    fn sift(&self, simd: Simd, sign: f64, levels: &[f64], found: &mut ScoreList) {
        if self.clients.is_none() {
            return for_each_above_own(simd, self.scores, sign, levels, |client, score| {
                found.push(client, score)
            });
        }
        self.for_each(|client, entry| {
            if sign * entry > levels[client] {
                found.push(client, sign * entry);
            }
        });
    }

    #[inline(always)]
    pub fn for_each(&self, mut visit: impl FnMut(usize, f64)) {
        match self.clients {
            Some(clients) => clients
                .iter()
                .zip(self.scores)
                .for_each(|(&client, &score)| visit(client as usize, score)),
            None => self
                .scores
                .iter()
                .enumerate()
                .for_each(|(client, &score)| visit(client, score)),
        }
    }
}

/// A matrix whose columns are the elements.
pub trait Columns: Sync {
    /// Visits some columns in order, giving each one's position in `sites`.
    fn columns(&self, context: &Context, sites: &[usize], visit: &mut dyn FnMut(usize, Column)) -> Result<()>;
}

/// What [`Scores::above`] is asked for.
#[derive(Clone, Copy)]
pub struct Sieve<'a> {
    pub sites: &'a [usize],
    /// One for each client.
    pub levels: &'a [f64],
    /// The listing is given up once it has found more scores than this.
    pub limit: usize,
    /// Takes each site's position and list, on any thread. Lists that it converts need never be held all at once.
    pub sink: &'a (dyn Fn(usize, ScoreList) + Sync),
}

/// What `above` lists of some sites, unless that is more than `limit`.
pub fn lists_of(
    sites: &[usize],
    levels: &[f64],
    limit: usize,
    above: impl FnOnce(Sieve) -> Result<bool>,
) -> Result<Option<Vec<ScoreList>>> {
    let lists = Mutex::new(vec![ScoreList::default(); sites.len()]);
    let sieve = Sieve {
        sites,
        levels,
        limit,
        sink: &|position, list| lists.lock().unwrap()[position] = list,
    };
    Ok(above(sieve)?.then(|| lists.into_inner().unwrap()))
}

/// Who serves a client, and how well. `None` and minus infinity where no site has a score.
#[derive(Clone, Copy)]
pub struct Assignment {
    pub site: Option<usize>,
    pub score: f64,
}

impl Assignment {
    pub const NONE: Self = Self {
        site: None,
        score: f64::NEG_INFINITY,
    };
}

/// f(S) is the sum over clients of weight * max(floor, the client's scores for the sites in S).
///
/// Reading columns is enough to answer every question. A kind of matrix overrides those that it answers faster.
pub trait Scores: Columns {
    /// One for each client.
    fn weights(&self) -> &[f64];

    fn floor(&self) -> f64 {
        0.0
    }

    /// How many scores there are. Counting them may take a pass.
    fn entries(&self) -> usize;

    /// The budget of memory: how many scores a search may hold in lists.
    fn most_listed(&self) -> usize {
        MOST_LISTED
    }

    /// About how long it takes to compute a score, in multiplications. 0 if it is only read.
    fn multiplications(&self) -> usize {
        0
    }

    /// The points whose pairs give the scores, for the heuristics that use their geometry.
    fn features(&self) -> Option<&ImplicitMatrix> {
        None
    }

    /// The map or the roads on which scores are searched for. Only the pairs that can matter then take any time.
    fn space(&self) -> Option<&Arc<dyn Space>> {
        None
    }

    /// One client's score for every site, if the matrix is dense and stored.
    fn row(&self, _client: usize) -> Option<Vec<f64>> {
        None
    }

    /// Each client's best `depth` of `sites`, as far as they give it more than `floor`.
    fn best(&self, context: &Context, sites: &[usize], depth: usize, floor: f64) -> Result<Rankings> {
        let rankings = Rankings::new(self.weights().len(), depth, floor);
        best_in_columns(context, self, 1.0, sites, rankings)
    }

    /// What some clients have when `sites` are open.
    fn levels_of(&self, context: &Context, clients: &[usize], sites: &[usize]) -> Result<Vec<f64>> {
        levels_by_ranking_all(context, self, clients, sites)
    }

    /// Lists the scores that are above the clients' levels. Returns whether they were within the limit.
    fn above(&self, context: &Context, sieve: Sieve) -> Result<bool> {
        above_in_columns(context, self, 1.0, sieve)
    }

    /// For each of `sites`, the weighted sum of its scores' excess over the clients' `levels`, with nothing stored. A
    /// sum may be a little too high, but is too low only by a rounding for each client.
    fn gains_above(&self, context: &Context, sites: &[usize], levels: &[f64]) -> Result<Vec<f64>> {
        let weights = self.weights();
        let mut gains = vec![0.0; sites.len()];
        self.columns(context, sites, &mut |position, column| {
            column.for_each(|client, score| gains[position] += weights[client] * (score - levels[client]).max(0.0));
        })?;
        Ok(gains)
    }

    /// Each client's best site and its score; of equals, the first in `sites`.
    fn assign(&self, context: &Context, sites: &[usize]) -> Result<Vec<Assignment>> {
        // Features have a score for every pair, and those below the floor count as the floor, and so tie.
        let default = sites.first().copied().filter(|_| self.features().is_some());
        let floor = if default.is_some() {
            self.floor()
        } else {
            f64::NEG_INFINITY
        };
        let rankings = self.best(context, sites, 1, floor)?;
        let assignment = |client: usize| Assignment {
            site: rankings.site(client, 0).map(|place| sites[place]).or(default),
            score: rankings.score(client, 0),
        };
        Ok((0..self.weights().len()).map(assignment).collect())
    }
}

/// [`Scores::levels_of`], where a few clients take as long as all.
pub(super) fn levels_by_ranking_all(
    context: &Context,
    scores: &(impl Scores + ?Sized),
    clients: &[usize],
    sites: &[usize],
) -> Result<Vec<f64>> {
    let rankings = scores.best(context, sites, 1, scores.floor())?;
    Ok(clients.iter().map(|&client| rankings.score(client, 0)).collect())
}

/// [`Scores::best`], where a score is an entry times `sign`. It fills the empty `rankings`.
pub(super) fn best_in_columns(
    context: &Context,
    matrix: &(impl Columns + ?Sized),
    sign: f64,
    sites: &[usize],
    mut rankings: Rankings,
) -> Result<Rankings> {
    if let Some(mut all) = rankings.blocks(u32::MAX as usize).next() {
        matrix.columns(context, sites, &mut |place, column| {
            column.for_each(|client, entry| all.of(client).insert(sign * entry, place as u32));
        })?;
    }
    Ok(rankings)
}

/// [`Scores::above`], where a score is an entry times `sign`.
pub(super) fn above_in_columns(
    context: &Context,
    matrix: &(impl Columns + ?Sized),
    sign: f64,
    sieve: Sieve,
) -> Result<bool> {
    let Sieve {
        sites,
        levels,
        limit,
        sink,
    } = sieve;
    let listed = AtomicUsize::new(0);
    let blocks = (0..).step_by(BLOCK).zip(sites.chunks(BLOCK));
    context.for_each(levels.len() * sites.len(), blocks, |(first, sites)| {
        if listed.load(Relaxed) > limit {
            return Ok(());
        }
        let mut found = ScoreList::default();
        matrix.columns(context, sites, &mut |position, column| {
            found.clear();
            context.simd.run(
                #[inline(always)]
                || column.sift(context.simd, sign, levels, &mut found),
            );
            listed.fetch_add(found.clients.len(), Relaxed);
            sink(first + position, found.clone());
        })
    })?;
    Ok(listed.into_inner() <= limit)
}
