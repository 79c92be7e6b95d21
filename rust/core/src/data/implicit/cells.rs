//! Candidates grouped by k-means, so that a client need look only at the few groups near it: an inverted file
//! (Sivic and Zisserman, 2003).

use fastrand::Rng;
use rustc_hash::FxHashSet;

use super::{ByCodes, ImplicitMatrix, RankingQuery};
use crate::data::{Metric, PointSet, Side};
use crate::kernels::sum_by;
use crate::runtime::{Context, Result};

/// Rough cells serve nearly as well as fine ones, so k-means gets few steps on a small sample.
const STEPS: usize = 3;
const SAMPLED_FOR_A_CELL: usize = 32;
/// A cell keeps at most this many times the mean number of candidates. Only duplicates, which k-means cannot part,
/// make one so large.
const LARGEST_CELL: usize = 6;
/// Clients whose cells are found at a time.
const CLIENTS_AT_ONCE: usize = 1 << 16;

pub struct Cells<'a> {
    /// The candidates of each cell, by their places among those that were grouped. No cell is empty.
    pub(super) members: Vec<Vec<u32>>,
    /// What clients are compared with. `None` if there is only one cell.
    centres: Option<Side>,
    /// If these stand in for the points, here and in the search for neighbors.
    pub(super) codes: Option<ByCodes<'a>>,
}

impl<'a> Cells<'a> {
    /// Groups `candidates` into at most `count` cells.
    pub fn new(
        context: &Context,
        matrix: &ImplicitMatrix,
        codes: Option<ByCodes<'a>>,
        candidates: &[usize],
        count: usize,
        random: &mut Rng,
    ) -> Result<Self> {
        if count <= 1 {
            return Ok(Self {
                members: vec![(0..candidates.len() as u32).collect()],
                centres: None,
                codes,
            });
        }
        let side = &matrix.pairwise.candidates;
        let mut sample = random.choose_multiple(candidates.iter().copied(), Self::sample_size(count));
        random.shuffle(&mut sample);
        let mut lengths: Vec<f64> = sample.iter().map(|&candidate| side.lengths[candidate]).collect();
        lengths.retain(|&length| length > 0.0);
        lengths.sort_unstable_by(f64::total_cmp);
        let typical = lengths.get(lengths.len() / 2).copied().unwrap_or(1.0);
        let mut groups: Vec<Vec<usize>> = sample.iter().take(count).map(|&candidate| vec![candidate]).collect();
        for _ in 0..STEPS {
            let centres = centres_of(context, matrix, &groups, |_| typical)?;
            let members = group(context, matrix, codes, side.at(&sample), &centres)?;
            groups = members.iter().map(|members| at_places(&sample, members)).collect();
        }

        let centres = centres_of(context, matrix, &groups, |_| typical)?;
        let mut members = group(context, matrix, codes, side.at(candidates), &centres)?;
        let largest = LARGEST_CELL * candidates.len().div_ceil(count);
        for members in members.iter_mut().filter(|members| members.len() > largest) {
            // Of the candidates that have one length, all but the first are likely copies, and are dropped first.
            let mut lengths = FxHashSet::default();
            random.shuffle(members);
            members.sort_by_cached_key(|&place| !lengths.insert(side.lengths[candidates[place as usize]].to_bits()));
            members.truncate(largest);
        }
        groups = members.iter().map(|members| at_places(candidates, members)).collect();
        let longest = |group: &[usize]| {
            group
                .iter()
                .map(|&candidate| side.lengths[candidate])
                .fold(0.0, f64::max)
        };
        Ok(Self {
            members,
            centres: Some(centres_of(context, matrix, &groups, longest)?),
            codes,
        })
    }

    /// How many candidates decide where `count` cells lie.
    pub fn sample_size(count: usize) -> usize {
        SAMPLED_FOR_A_CELL * count
    }

    pub fn count(&self) -> usize {
        self.members.len()
    }

    /// The `count` cells nearest to each point, the nearest first, one point after the other. `count` is at most the
    /// number of cells.
    pub fn probes(
        &self,
        context: &Context,
        matrix: &ImplicitMatrix,
        points: PointSet,
        count: usize,
    ) -> Result<Vec<u32>> {
        match &self.centres {
            Some(centres) => nearest_centres(context, matrix, self.codes, points, centres, count),
            None => Ok(vec![0; points.indices.len()]),
        }
    }
}

fn at_places(indices: &[usize], places: &[u32]) -> Vec<usize> {
    places.iter().map(|&place| indices[place as usize]).collect()
}

/// The mean of each group of candidates.
///
/// Under the dot product, the longest mean would draw all points. So there a centre is the direction of the mean, and
/// has the `length` that is given: a typical one to group candidates by direction, and that of a cell's longest candidate
/// to tell where a client's best ones may be.
fn centres_of(
    context: &Context,
    matrix: &ImplicitMatrix,
    groups: &[Vec<usize>],
    length: impl Fn(&[usize]) -> f64 + Sync,
) -> Result<Side> {
    let pairwise = &matrix.pairwise;
    let work = groups.iter().map(Vec::len).sum::<usize>() * pairwise.dimension();
    let means = context.map(work, groups.len(), |group| {
        let mut mean = matrix.mean(context, pairwise.candidates.at(&groups[group]), |_| 1.0)?;
        let own_length = sum_by(&mean.values, &mean.values, |a, b| a * b).sqrt();
        if pairwise.metric == Metric::Dot && own_length > 0.0 {
            let length = length(&groups[group]);
            mean.values
                .iter_mut()
                .for_each(|value| *value = *value / own_length * length);
        }
        Ok(mean)
    })?;
    matrix.side_of(context, &means)
}

/// The places of the points nearest to each centre that has any.
fn group(
    context: &Context,
    matrix: &ImplicitMatrix,
    codes: Option<ByCodes>,
    points: PointSet,
    centres: &Side,
) -> Result<Vec<Vec<u32>>> {
    let mut members = vec![Vec::new(); centres.count()];
    for (place, cell) in (0..).zip(nearest_centres(context, matrix, codes, points, centres, 1)?) {
        members[cell as usize].push(place);
    }
    members.retain(|members| !members.is_empty());
    Ok(members)
}

fn nearest_centres(
    context: &Context,
    matrix: &ImplicitMatrix,
    codes: Option<ByCodes>,
    points: PointSet,
    centres: &Side,
    count: usize,
) -> Result<Vec<u32>> {
    if let Some(codes) = codes {
        return codes.nearest(context, &matrix.pairwise, points, centres, count);
    }
    let all = Vec::from_iter(0..centres.count());
    let mut nearest = Vec::with_capacity(points.indices.len() * count);
    for indices in points.indices.chunks(CLIENTS_AT_ONCE) {
        let query = RankingQuery {
            clients: points.side.at(indices),
            sites: centres.at(&all),
            depth: count,
            floor: f64::NEG_INFINITY,
        };
        let rankings = matrix.rank(context, query)?;
        for point in 0..indices.len() {
            nearest.extend(rankings.sites(point).map(|cell| cell as u32));
        }
    }
    Ok(nearest)
}
