//! Farthest-first traversal (Gonzalez, 1985): open the nearest site of the client who is worst off, again and again.
//!
//! Only clients with a weight count. Of equally far ones the lowest is taken, so with no site yet that is the first.

mod separation;
mod stored;
mod tiled;

use crate::data::implicit::Precision;
pub use crate::data::space::Reach;
use crate::functions::{Assignment, Scores};
use crate::kernels::sum_by;
use crate::runtime::{Context, Result};

/// A client, and how far its nearest open site is. The greater is the one to be served first.
#[derive(Clone, Copy, PartialEq)]
pub struct Far {
    pub distance: f64,
    pub client: usize,
}

impl Eq for Far {}

impl PartialOrd for Far {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl Ord for Far {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.distance
            .total_cmp(&other.distance)
            .then(other.client.cmp(&self.client))
    }
}

/// The distances between clients and sites, made ready for many traversals.
pub trait Distances: Sync {
    /// With no site open.
    fn begin(&self) -> Box<dyn Nearest + '_>;

    /// For each client, the sites that are nearer than `limit`, ascending by site.
    fn within(&self, context: &Context, clients: &[usize], limit: f64) -> Result<Vec<Vec<Reach>>>;

    /// The lowest of equals. `None` if no site can serve the client.
    fn nearest_site(&self, context: &Context, client: usize) -> Result<Option<Reach>>;

    /// What no selection's radius goes below, given a traversal that has made all its picks by steps. `None` unless
    /// the distances are known to keep the triangle inequality.
    fn half_the_separation(&self, _context: &Context, _traversal: &Traversal, _totals: &Totals) -> Result<Option<f64>> {
        Ok(None)
    }

    /// About how many entries' work it is to open a site.
    fn site_cost(&self) -> usize;
}

/// Each client's distance to the nearest open site, which is infinite while there is none.
pub trait Nearest {
    fn open(&mut self, context: &Context, site: usize) -> Result<()>;

    /// `None` if no client has a weight.
    fn farthest(&mut self, context: &Context) -> Result<Option<Far>>;

    fn totals(&mut self, context: &Context) -> Result<Totals>;
}

/// What the open sites are worth to the p-median function.
#[derive(Clone)]
pub struct Totals {
    pub value: f64,
    /// For each site, in the order in which they were opened.
    pub gains: Vec<f64>,
    /// For each client with a weight, its nearest site, the lowest of equals. For the others, that or none.
    pub assignments: Vec<Assignment>,
}

impl Totals {
    fn new(scores: &dyn Scores, assignments: Vec<Assignment>, gains: Vec<f64>) -> Self {
        let floor = scores.floor();
        let weighted = |weight: f64, served: Assignment| weight * served.score.max(floor);
        Self {
            value: sum_by(scores.weights(), &assignments, weighted),
            gains,
            assignments,
        }
    }
}

/// `scores` are minus the distances, for `size` sites.
pub fn distances_of<'f>(context: &Context, scores: &'f dyn Scores, size: usize) -> Result<Box<dyn Distances + 'f>> {
    Ok(match scores.features() {
        Some(matrix) => match matrix.precision {
            Precision::Single => Box::new(tiled::Tiled::<f32>::new(context, scores, matrix)?),
            Precision::Double => Box::new(tiled::Tiled::<f64>::new(context, scores, matrix)?),
        },
        None => Box::new(stored::Stored::new(context, scores, size)?),
    })
}

pub struct Traversal<'d> {
    distances: &'d dyn Distances,
    nearest: Box<dyn Nearest + 'd>,
    /// In the order in which they were opened.
    pub sites: Vec<usize>,
    /// The clients for whom [`Self::step`] has opened a site, with their distances before that.
    pub served: Vec<Far>,
    /// The client who is now worst off.
    pub farthest: Option<Far>,
    /// Set once that client is known to have its nearest site, so that no selection has a smaller radius.
    pub is_at_end: bool,
}

impl<'d> Traversal<'d> {
    pub fn new(context: &Context, distances: &'d dyn Distances, sites: Vec<usize>) -> Result<Self> {
        let mut nearest = distances.begin();
        sites.iter().try_for_each(|&site| nearest.open(context, site))?;
        Ok(Self {
            distances,
            farthest: nearest.farthest(context)?,
            nearest,
            sites,
            served: Vec::new(),
            is_at_end: false,
        })
    }

    /// The largest distance.
    pub fn radius(&self) -> f64 {
        self.farthest.map_or(0.0, |far| far.distance)
    }

    /// Opens one more site, unless none would bring the farthest client any nearer.
    pub fn step(&mut self, context: &Context) -> Result<()> {
        let is_nearer = |reach: &Reach| reach.distance < self.radius();
        let Some(far) = self.farthest else {
            self.is_at_end = true;
            return Ok(());
        };
        let Some(Reach { site, .. }) = self.distances.nearest_site(context, far.client)?.filter(is_nearer) else {
            self.is_at_end = true;
            return Ok(());
        };
        self.nearest.open(context, site as usize)?;
        self.sites.push(site as usize);
        self.served.push(far);
        self.farthest = self.nearest.farthest(context)?;
        Ok(())
    }

    pub fn totals(&mut self, context: &Context) -> Result<Totals> {
        self.nearest.totals(context)
    }
}
