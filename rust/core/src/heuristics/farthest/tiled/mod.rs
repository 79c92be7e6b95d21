//! Distances that are computed from features, a tile of clients at a time.

mod nearest;

use self::nearest::TiledNearest;
use super::separation::half_the_separation;
use super::{Distances, Nearest, Reach, Totals, Traversal};
use crate::data::implicit::{ImplicitMatrix, RankingQuery};
use crate::data::{Packed, Pairwise, Region, TILE};
use crate::functions::Scores;
use crate::kernels::Float;
use crate::runtime::{Context, Result};

/// The clients in a tile that is no region. faer's kernels take 24 or 48 at once.
const PLAIN_TILE: usize = 48;

/// A tile's points, kept where they are small.
struct Held<T> {
    points: Packed<T>,
    region: Region<T>,
}

pub struct Tiled<'f, T> {
    scores: &'f dyn Scores,
    matrix: &'f ImplicitMatrix,
    /// The distance at which the function counts a client with no site.
    penalty: f64,
    /// The clients with a weight, one tile after the other.
    clients: Vec<usize>,
    /// Theirs, in that order.
    weights: Vec<f64>,
    /// How many are in a tile.
    length: usize,
    /// One for each tile, or none.
    held: Vec<Held<T>>,
}

impl<'f, T: Float> Tiled<'f, T> {
    pub fn new(context: &Context, scores: &'f dyn Scores, matrix: &'f ImplicitMatrix) -> Result<Self> {
        let pairwise = &matrix.pairwise;
        let weights = scores.weights();
        let mut clients: Vec<usize> = (0..weights.len()).filter(|&client| weights[client] > 0.0).collect();
        let mut held = Vec::new();
        let mut length = PLAIN_TILE;
        if pairwise.has_boxes() {
            length = TILE;
            clients = pairwise.in_regions(context, pairwise.clients.at(&clients), length)?;
            let tiles = pairwise.pack_tiles::<T>(context, pairwise.clients.at(&clients), length)?;
            held.extend(tiles.into_iter().map(|points| Held {
                region: pairwise.region(&points),
                points,
            }));
        }
        Ok(Self {
            scores,
            matrix,
            weights: clients.iter().map(|&client| weights[client]).collect(),
            penalty: -scores.floor(),
            clients,
            length,
            held,
        })
    }

    fn pairwise(&self) -> &Pairwise {
        &self.matrix.pairwise
    }

    fn clients_of(&self, tile: usize) -> &[usize] {
        let rest = &self.clients[tile * self.length..];
        &rest[..rest.len().min(self.length)]
    }
}

impl<T: Float> Distances for Tiled<'_, T> {
    fn begin(&self) -> Box<dyn Nearest + '_> {
        Box::new(TiledNearest::new(self))
    }

    fn within(&self, context: &Context, clients: &[usize], limit: f64) -> Result<Vec<Vec<Reach>>> {
        const SITES_AT_ONCE: usize = 16 * TILE;
        if let Some(space) = self.scores.space() {
            return space.rows_within(context, clients, limit);
        }
        let pairwise = self.pairwise();
        let size = pairwise.candidates.count();
        let tiles = pairwise.pack_tiles::<T>(context, pairwise.clients.at(clients), TILE)?;
        let work = size * (clients.len() + 16) * pairwise.dimension().div_ceil(8);
        let parts = context.map(work, size.div_ceil(SITES_AT_ONCE), |part| {
            let mut rows = vec![Vec::new(); clients.len()];
            let first = part * SITES_AT_ONCE;
            for (rows, tile) in rows.chunks_mut(TILE).zip(&tiles) {
                let sites = first..size.min(first + SITES_AT_ONCE);
                pairwise.stream(context, tile, &pairwise.candidates, sites, |offset, entries| {
                    for (row, entries) in rows.iter_mut().zip(entries) {
                        let reaches = entries.iter().zip(first + offset..).map(|(&entry, site)| Reach {
                            distance: entry.to_f64(),
                            site: site as u32,
                        });
                        row.extend(reaches.filter(|reach| reach.distance < limit));
                    }
                })?;
            }
            Ok(rows)
        })?;
        let row = |place: usize| parts.iter().flat_map(|rows| &rows[place]).copied().collect();
        Ok((0..clients.len()).map(row).collect())
    }

    fn nearest_site(&self, context: &Context, client: usize) -> Result<Option<Reach>> {
        let pairwise = self.pairwise();
        if pairwise.clients_are_candidates() {
            return Ok(Some(Reach {
                distance: 0.0,
                site: client as u32,
            }));
        }
        let sites = Vec::from_iter(0..pairwise.candidates.count());
        let query = RankingQuery {
            clients: pairwise.clients.at(std::slice::from_ref(&client)),
            sites: pairwise.candidates.at(&sites),
            depth: 1,
            floor: f64::NEG_INFINITY,
        };
        let rankings = self.matrix.rank(context, query)?;
        Ok(rankings.site(0, 0).map(|site| Reach {
            distance: 0.0 - rankings.score(0, 0),
            site: site as u32,
        }))
    }

    fn half_the_separation(&self, context: &Context, traversal: &Traversal, totals: &Totals) -> Result<Option<f64>> {
        half_the_separation(context, self.matrix, traversal, totals)
    }

    fn site_cost(&self) -> usize {
        self.clients.len() * self.pairwise().dimension().div_ceil(16)
    }
}
