//! The view of a function as clients who each take their best open site.

use crate::data::implicit::ImplicitMatrix;
use crate::runtime::{Context, Result};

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

/// One term of a function that is a weighted sum of facility locations.
#[derive(Clone, Copy)]
pub struct Part<'f> {
    pub factor: f64,
    pub facilities: &'f dyn Facilities,
}

impl<'f> Part<'f> {
    /// The only term of a function.
    pub fn whole(facilities: &'f dyn Facilities) -> Self {
        Self {
            factor: 1.0,
            facilities,
        }
    }
}

/// A function that is one facility location, on a matrix that is computed from features.
#[derive(Clone, Copy)]
pub struct ImplicitPart<'f> {
    pub matrix: &'f ImplicitMatrix,
    pub factor: f64,
    pub weights: &'f [f64],
    pub floor: f64,
}

impl<'f> ImplicitPart<'f> {
    pub fn of(parts: &[Part<'f>]) -> Option<Self> {
        let &[Part { factor, facilities }] = parts else {
            return None;
        };
        Some(Self {
            matrix: facilities.implicit()?,
            factor,
            weights: facilities.weights(),
            floor: facilities.floor(),
        })
    }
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
pub trait Facilities: Sync {
    fn weights(&self) -> &[f64];

    fn floor(&self) -> f64 {
        0.0
    }

    /// How many scores there are. Counting them may take a pass.
    fn entries(&self) -> usize;

    /// [`Self::assign`], if the matrix is dense and stored, and so need not be read a column at a time.
    fn assign_in_place(&self, _context: &Context, _sites: &[usize]) -> Result<Option<Vec<Assignment>>> {
        Ok(None)
    }

    /// The matrix of scores, if it is computed from features.
    fn implicit(&self) -> Option<&ImplicitMatrix> {
        None
    }

    /// One client's score for every site, if the matrix is dense and stored.
    fn row(&self, _client: usize) -> Option<Vec<f64>> {
        None
    }

    /// Visits the sites in order, giving each one's position in `sites`.
    fn columns(&self, context: &Context, sites: &[usize], visit: &mut dyn FnMut(usize, Column)) -> Result<()>;

    /// For each of `sites`, the weighted sum of its scores' excess over the clients' `levels`. A sum has up to a
    /// rounding for each client.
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
        if let (Some(matrix), Some(&first)) = (self.implicit(), sites.first()) {
            let rankings = matrix.rank_for_all(context, sites, 1, self.floor(), &mut |_| {})?;
            // Similarities below the floor count as the floor, and so tie.
            let site = |client: usize| rankings.site(client, 0).map_or(first, |place| sites[place]);
            let assignment = |client: usize| Assignment {
                site: Some(site(client)),
                score: rankings.score(client, 0),
            };
            return Ok((0..self.weights().len()).map(assignment).collect());
        }
        if let Some(best) = self.assign_in_place(context, sites)? {
            return Ok(best);
        }
        let mut best = vec![Assignment::NONE; self.weights().len()];
        self.columns(context, sites, &mut |position, column| {
            column.for_each(|client, score| {
                if score > best[client].score {
                    best[client] = Assignment {
                        site: Some(sites[position]),
                        score,
                    };
                }
            });
        })?;
        Ok(best)
    }
}
