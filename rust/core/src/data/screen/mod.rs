//! Screens: coarse copies of the points, which bound a pair's score several times sooner than it can be computed.
//!
//! A screen holds a code for each point (`kernels::codes`), of all its coordinates or of its leading components
//! (`basis`). `encoding` derives the bound. A screen is built when a question is large enough to pay for it, and is kept
//! with the points from then on.

mod basis;
mod encoding;

use std::sync::{Arc, OnceLock};

use self::basis::Basis;
pub use self::encoding::{Codes, Encoding, Purpose};
use super::tiles::chains_match_tiles;
use super::{Metric, Pairwise, Side};
use crate::runtime::{Context, Result};

/// With fewer coordinates, most of a pair's time is not in its product. With more, the allowance for a
/// tile's own rounding lets most pairs through.
const DIMENSIONS: std::ops::RangeInclusive<usize> = 32..=1 << 14;
/// A screen of all coordinates is built for this many pairs for each point. It takes as long as some thirty.
const PAIRS_FOR_A_POINT: usize = 256;
/// One of leading components needs this many pairs for each coordinate of each point.
const PAIRS_FOR_A_COORDINATE: usize = 4;

pub struct Screen {
    pub encoding: Encoding,
    pub candidates: Arc<Codes>,
    pub clients: Arc<Codes>,
    /// Whether a pair that gets through has the bits by itself that it has in a tile.
    pub is_trusted: bool,
}

/// The screens of a [`Pairwise`] so far. One that is `None` does not suit its points.
#[derive(Default)]
pub(super) struct Screens {
    whole: OnceLock<Option<Screen>>,
    leading: OnceLock<Option<Screen>>,
}

impl Screen {
    fn whole(context: &Context, pairwise: &Pairwise) -> Result<Option<Self>> {
        let Some(encoding) = Encoding::of(context.simd, pairwise) else {
            return Ok(None);
        };
        let is_trusted = chains_match_tiles::<f32>(context.simd, pairwise.dimension())
            && chains_match_tiles::<f64>(context.simd, pairwise.dimension());
        Self::new(context, pairwise, encoding, is_trusted).map(Some)
    }

    /// It has the centre and the unit of `whole`, so one level serves both.
    fn leading(context: &Context, pairwise: &Pairwise, whole: &Self) -> Result<Option<Self>> {
        let Some(basis) = Basis::leading(context, pairwise, &whole.encoding)? else {
            return Ok(None);
        };
        Self::new(context, pairwise, whole.encoding.projected_on(basis), whole.is_trusted).map(Some)
    }

    fn new(context: &Context, pairwise: &Pairwise, encoding: Encoding, is_trusted: bool) -> Result<Self> {
        let encode = |side: &Side| encoding.encode(context, pairwise, side).map(Arc::new);
        let candidates = encode(&pairwise.candidates)?;
        let clients = match pairwise.clients_are_candidates() {
            true => candidates.clone(),
            false => encode(&pairwise.clients)?,
        };
        Ok(Self {
            encoding,
            candidates,
            clients,
            is_trusted,
        })
    }

    /// `None` for points other than those of the two sides.
    pub fn codes_of(&self, pairwise: &Pairwise, side: &Side) -> Option<&Codes> {
        if std::ptr::eq(side, &*pairwise.candidates) {
            return Some(&self.candidates);
        }
        std::ptr::eq(side, &*pairwise.clients).then_some(&*self.clients)
    }
}

impl Pairwise {
    /// The screen of all coordinates, if `pairs` pay for one. What was built before has no say in that.
    pub fn whole_screen(&self, context: &Context, pairs: usize) -> Result<Option<&Screen>> {
        if !self.pays_for_a_screen(pairs) {
            return Ok(None);
        }
        built_once(&self.screens.whole, || Screen::whole(context, self))
    }

    /// The screens that exist, or that `pairs` pay for: the quickest first, and the one of all coordinates last.
    pub fn screens(&self, context: &Context, pairs: usize) -> Result<Vec<&Screen>> {
        // Finding the components takes as long as encoding several samples.
        let points = self.point_count() + 4 * Basis::sample_size(self.dimension());
        if let Some(whole) = self.whole_screen(context, pairs)?
            && pairs >= PAIRS_FOR_A_COORDINATE * self.dimension() * points
        {
            built_once(&self.screens.leading, || Screen::leading(context, self, whole))?;
        }
        let places = [&self.screens.leading, &self.screens.whole];
        Ok(places.into_iter().filter_map(|place| place.get()?.as_ref()).collect())
    }

    pub fn pays_for_a_screen(&self, pairs: usize) -> bool {
        self.suits_a_screen() && pairs >= PAIRS_FOR_A_POINT * self.point_count()
    }

    fn suits_a_screen(&self) -> bool {
        let is_a_product = matches!(
            self.metric,
            Metric::Cosine | Metric::Dot | Metric::Euclidean | Metric::SquaredEuclidean
        );
        is_a_product && !self.is_sparse() && self.rounding.is_none() && DIMENSIONS.contains(&self.dimension())
    }

    fn point_count(&self) -> usize {
        match self.clients_are_candidates() {
            true => self.clients.count(),
            false => self.clients.count() + self.candidates.count(),
        }
    }
}

/// No thread waits for another, so that each can be interrupted. If two build the screen, one's is dropped.
fn built_once(
    place: &OnceLock<Option<Screen>>,
    build: impl FnOnce() -> Result<Option<Screen>>,
) -> Result<Option<&Screen>> {
    if let Some(screen) = place.get() {
        return Ok(screen.as_ref());
    }
    let screen = build()?;
    Ok(place.get_or_init(|| screen).as_ref())
}
