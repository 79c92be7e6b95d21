//! The proof that farthest-first is within a factor of two.
//!
//! Let r be its radius. The clients that it served, and the one who is now farthest, are at least r apart, and as far
//! from the initial sites. They outnumber the picks, so in any selection two of them share a site, or one has an
//! initial site. By the triangle inequality, that site is at least r / 2 from one of them.
//!
//! Computed distances keep that inequality only to within rounding. This matters for the few clients that were served
//! at a distance close to r, and for those the claim is checked against every site.

use super::{Totals, Traversal};
use crate::data::Metric;
use crate::data::implicit::{ImplicitMatrix, RankingQuery};
use crate::functions::Assignment;
use crate::runtime::{Context, Result};

/// What no selection's radius goes below, given a traversal that has made all its picks by steps. `None` unless the
/// clients are the candidates, and distances are not rounded to whole numbers.
pub fn half_the_separation(
    context: &Context,
    matrix: &ImplicitMatrix,
    traversal: &Traversal,
    totals: &Totals,
) -> Result<Option<f64>> {
    let pairwise = &matrix.pairwise;
    let is_metric = pairwise.clients_are_candidates() && pairwise.rounding.is_none();
    let Some(farthest) = traversal.farthest.filter(|_| is_metric) else {
        return Ok(None);
    };
    let radius = farthest.distance;
    let half = radius
        / if pairwise.metric == Metric::SquaredEuclidean {
            4.0
        } else {
            2.0
        };
    let doubt = radius * 4.0 * matrix.relative_error() + matrix.absolute_error();
    let all = || traversal.served.iter().chain([&farthest]);
    let apart: Vec<usize> = all().map(|far| far.client).collect();
    let doubtful: Vec<usize> = all()
        .filter(|far| far.distance <= radius + doubt)
        .map(|far| far.client)
        .collect();

    // Each site's nearest few of some clients, within `half`. The matrix is symmetric.
    let nearest = |sites: &[usize], clients: &[usize], depth: usize| {
        let query = RankingQuery {
            clients: pairwise.candidates.at(sites),
            sites: pairwise.clients.at(clients),
            depth,
            floor: -half,
        };
        matrix.rank(context, query)
    };
    // Of any two of them, one is a pick.
    let may_be_near = |served: &Assignment| served.site.is_none() || -served.score < half;
    let mut sites: Vec<usize> = (0..pairwise.candidates.count())
        .filter(|&site| may_be_near(&totals.assignments[site]))
        .collect();
    let to_doubtful = nearest(&sites, &doubtful, 1)?;
    let mut is_near = (0..).map(|place| to_doubtful.site(place, 0).is_some());
    sites.retain(|_| is_near.next() == Some(true));
    let to_all = nearest(&sites, &apart, 2)?;
    let second_distances = (0..sites.len()).map(|place| 0.0 - to_all.score(place, 1));
    Ok(Some(second_distances.fold(half, f64::min)))
}
