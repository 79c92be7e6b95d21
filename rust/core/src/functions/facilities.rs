//! The view of a function as clients who each take their best open site.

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

/// Who serves a client, and how well. `None` and minus infinity where no site has a score.
#[derive(Clone, Copy)]
pub struct Assignment {
    pub site: Option<usize>,
    pub score: f64,
}

/// f(S) is the sum over clients of weight * max(floor, the client's scores for the sites in S).
pub trait Facilities: Sync {
    fn weights(&self) -> &[f64];

    fn floor(&self) -> f64 {
        0.0
    }

    /// How many scores there are.
    fn entries(&self) -> usize;

    /// Visits the sites in order, giving each one's position in `sites`.
    fn columns(&self, context: &Context, sites: &[usize], visit: &mut dyn FnMut(usize, Column)) -> Result<()>;

    /// Each client's best site and its score; of equals, the first in `sites`.
    fn assign(&self, context: &Context, sites: &[usize]) -> Result<Vec<Assignment>> {
        let mut best = vec![
            Assignment {
                site: None,
                score: f64::NEG_INFINITY
            };
            self.weights().len()
        ];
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
