//! Rows that duplicate an earlier row, or a row of another set.
//!
//! Rows are taken in order, and one is kept unless it has a *twin*, a row within the threshold, among those kept before
//! it. So no two kept rows are twins, and every dropped row has a kept one. A dropped row is never looked at again,
//! which is why many copies of a row take no more time or memory for each than one does.
//!
//! To make that matrix products, the rows come in *bands*. A band is first compared with the rows kept so far. Only the
//! twins among the rest of it are then listed, and gone through in order.
//!
//! The exact search has all rows in one cell. The other has many, and a row is compared only with those in the few
//! cells nearest to it. That may miss a twin, but never makes one up.

mod scan;
mod threshold;

use std::ops::Range;

use fastrand::Rng;

use self::scan::{Band, Pair, Scan};
use self::threshold::Threshold;
use crate::data::Side;
use crate::data::implicit::{Cells, ImplicitMatrix};
use crate::functions::Assignment;
use crate::runtime::{Context, Result};

/// A cell has about this many rows, and a row looks at this many cells.
const ROWS_FOR_A_CELL: usize = 1024;
const PROBES: usize = 12;
/// A band has this many rows for each cell, so that enough of them look at it to fill a tile; and at least this many.
const BAND_FOR_A_CELL: usize = 32;
const SHORTEST_BAND: usize = 2048;
/// A band with more pairs of twins than this is halved. The shortest band cannot have so many.
const MOST_PAIRS: usize = SHORTEST_BAND * SHORTEST_BAND / 2;

/// For each client, the candidate that it duplicates, and their score.
///
/// If the clients are the candidates, that is an earlier row which duplicates none. Otherwise it is the best candidate.
/// Twins have at least `least_score`.
pub fn duplicates(
    context: &Context,
    matrix: &ImplicitMatrix,
    least_score: f64,
    is_exact: bool,
) -> Result<Vec<Assignment>> {
    let pairwise = &matrix.pairwise;
    let count = pairwise.clients.count();
    let cells = cells_of(context, matrix, is_exact)?;
    let band_length = (BAND_FOR_A_CELL * cells.count()).max(SHORTEST_BAND);
    let mut search = Search {
        scan: Scan {
            context,
            matrix,
            threshold: Threshold::new(matrix, least_score),
        },
        kept: vec![Vec::new(); cells.count()],
        cells,
        twins: vec![Assignment::NONE; count],
    };
    if !pairwise.clients_are_candidates() {
        let all = search.band(&pairwise.candidates, 0..pairwise.candidates.count(), 1)?;
        search.kept = all.by_home(search.cells.count());
    }
    context.start_progress(count as u64);
    for first in (0..count).step_by(band_length) {
        // The tasks are each too small to ask for a screen.
        matrix.prepare_screens(context, (count - first) * search.seen_by_a_row())?;
        let rows = first..count.min(first + band_length);
        search.sift(search.band(&pairwise.clients, rows.clone(), PROBES)?)?;
        context.advance_progress(rows.len() as u64);
    }
    Ok(search.twins)
}

fn cells_of(context: &Context, matrix: &ImplicitMatrix, is_exact: bool) -> Result<Cells<'static>> {
    let rows = matrix.pairwise.candidates.count();
    // Finding a row's cells takes a pair for each cell, which more cells would make the larger part.
    let count = (rows / ROWS_FOR_A_CELL).min(2 * rows.isqrt());
    let count = if is_exact || count < 2 * PROBES { 1 } else { count };
    let random = &mut Rng::with_seed(0);
    let sample = random.choose_multiple(0..rows, Cells::sample_size(count));
    Cells::new(context, matrix, None, &sample, count, random)
}

struct Search<'a> {
    scan: Scan<'a>,
    cells: Cells<'a>,
    /// For each cell, the candidates in it that a later row may duplicate, ascending.
    kept: Vec<Vec<usize>>,
    /// One for each client.
    twins: Vec<Assignment>,
}

impl Search<'_> {
    /// About how many of the candidates that are kept so far a row is compared with.
    fn seen_by_a_row(&self) -> usize {
        let kept: usize = self.kept.iter().map(Vec::len).sum();
        kept * PROBES.min(self.cells.count()) / self.cells.count()
    }

    fn band(&self, side: &Side, rows: Range<usize>, probes: usize) -> Result<Band> {
        let rows: Vec<usize> = rows.collect();
        let probes = probes.min(self.cells.count());
        let cells = self
            .cells
            .probes(self.scan.context, self.scan.matrix, side.at(&rows), probes)?;
        Ok(Band { rows, cells, probes })
    }

    /// Decides on the rows of a band, once that is done for all before it.
    fn sift(&mut self, band: Band) -> Result<()> {
        for pair in self.scan.best_twins(&band, &self.kept)? {
            if pair.score > self.twins[pair.client].score {
                self.drop_client(pair);
            }
        }
        if !self.scan.matrix.pairwise.clients_are_candidates() {
            return Ok(());
        }
        let band = self.undropped(&band);
        let homes = band.by_home(self.cells.count());
        let Some(mut pairs) = self.scan.possible_twins(&band, &homes, MOST_PAIRS)? else {
            let places = Vec::from_iter(0..band.rows.len());
            let mut halves = places.chunks(places.len().div_ceil(2));
            return halves.try_for_each(|half| self.sift(band.at(half)));
        };
        pairs.sort_unstable_by_key(|pair| (pair.client, pair.candidate));
        for of_a_row in pairs.chunk_by(|a, b| a.client == b.client) {
            self.scan.context.check()?;
            for &pair in of_a_row {
                let is_closer = self.is_kept(pair.candidate) && pair.score > self.twins[pair.client].score;
                if is_closer && let Some(pair) = self.scan.confirmed(pair) {
                    self.drop_client(pair);
                }
            }
        }
        for (cell, mut rows) in homes.into_iter().enumerate() {
            rows.retain(|&row| self.is_kept(row));
            self.kept[cell].extend(rows);
        }
        Ok(())
    }

    fn undropped(&self, band: &Band) -> Band {
        let mut places = Vec::from_iter(0..band.rows.len());
        places.retain(|&place| self.is_kept(band.rows[place]));
        band.at(&places)
    }

    fn is_kept(&self, row: usize) -> bool {
        self.twins[row].site.is_none()
    }

    fn drop_client(&mut self, pair: Pair) {
        self.twins[pair.client] = Assignment {
            site: Some(pair.candidate),
            score: pair.score,
        };
    }
}
