//! Each client's best few sites.

/// The place of no site.
const NOWHERE: u32 = u32::MAX;

/// For each client, its best sites, the best first. Of equals, the earlier one is the better. Sites are named by their
/// places among those that were ranked.
pub struct Rankings {
    depth: usize,
    scores: Vec<f64>,
    places: Vec<u32>,
}

/// The rankings of some clients in a row, for one task to fill.
pub struct RankingBlock<'a> {
    pub first_client: usize,
    depth: usize,
    scores: &'a mut [f64],
    places: &'a mut [u32],
}

/// The ranking of one client.
pub struct Ranking<'a> {
    scores: &'a mut [f64],
    places: &'a mut [u32],
}

impl Rankings {
    /// With no site yet. Only scores above `floor` will be kept.
    pub fn new(clients: usize, depth: usize, floor: f64) -> Self {
        Self {
            depth,
            scores: vec![floor; clients * depth],
            places: vec![NOWHERE; clients * depth],
        }
    }

    /// The scores of a client, filled up with the floor.
    pub fn scores(&self, client: usize) -> &[f64] {
        &self.scores[client * self.depth..][..self.depth]
    }

    /// The score at a rank, from 0; or the floor.
    pub fn score(&self, client: usize, rank: usize) -> f64 {
        self.scores[client * self.depth + rank]
    }

    pub fn site(&self, client: usize, rank: usize) -> Option<usize> {
        let place = self.places[client * self.depth + rank];
        (place != NOWHERE).then_some(place as usize)
    }

    pub fn sites(&self, client: usize) -> impl Iterator<Item = usize> {
        (0..self.depth).map_while(move |rank| self.site(client, rank))
    }

    /// That of one client.
    #[inline(always)]
    pub fn of(&mut self, client: usize) -> Ranking<'_> {
        Ranking {
            scores: &mut self.scores[client * self.depth..][..self.depth],
            places: &mut self.places[client * self.depth..][..self.depth],
        }
    }

    /// Gives a client the ranking that `other`, which is as deep, has in some row.
    pub fn copy_from(&mut self, client: usize, other: &Self, row: usize) {
        let ranking = self.of(client);
        ranking.scores.copy_from_slice(other.scores(row));
        ranking
            .places
            .copy_from_slice(&other.places[row * other.depth..][..other.depth]);
    }

    /// The rankings of some clients, numbered anew.
    pub fn gathered(&self, clients: impl ExactSizeIterator<Item = usize>) -> Self {
        let mut gathered = Self::new(clients.len(), self.depth, 0.0);
        for (place, client) in clients.enumerate() {
            gathered.copy_from(place, self, client);
        }
        gathered
    }

    pub fn blocks(&mut self, clients: usize) -> impl Iterator<Item = RankingBlock<'_>> + Send {
        let depth = self.depth;
        let parts = self
            .scores
            .chunks_mut(clients * depth)
            .zip(self.places.chunks_mut(clients * depth));
        parts.enumerate().map(move |(block, (scores, places))| RankingBlock {
            first_client: block * clients,
            depth,
            scores,
            places,
        })
    }
}

impl RankingBlock<'_> {
    pub fn clients(&self) -> usize {
        self.scores.len() / self.depth
    }

    /// That of a client, counted from the first of the block.
    #[inline(always)]
    pub fn of(&mut self, row: usize) -> Ranking<'_> {
        Ranking {
            scores: &mut self.scores[row * self.depth..][..self.depth],
            places: &mut self.places[row * self.depth..][..self.depth],
        }
    }
}

impl Ranking<'_> {
    #[inline(always)]
    pub fn best(&self) -> f64 {
        self.scores[0]
    }

    /// What a score must beat to be kept.
    #[inline(always)]
    pub fn worst(&self) -> f64 {
        self.scores[self.scores.len() - 1]
    }

    /// Puts a site in its place, unless it has none.
    #[inline(always)]
    pub fn insert(&mut self, score: f64, place: u32) {
        if score <= self.worst() {
            return;
        }
        let mut rank = self.scores.len() - 1;
        while rank > 0 && score > self.scores[rank - 1] {
            self.scores[rank] = self.scores[rank - 1];
            self.places[rank] = self.places[rank - 1];
            rank -= 1;
        }
        self.scores[rank] = score;
        self.places[rank] = place;
    }
}
