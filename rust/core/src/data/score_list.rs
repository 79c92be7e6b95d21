//! Some of one site's scores.

#[derive(Clone, Default)]
pub struct ScoreList {
    /// Ascending.
    pub clients: Vec<u32>,
    pub scores: Vec<f64>,
}

impl ScoreList {
    pub fn with_capacity(length: usize) -> Self {
        Self {
            clients: Vec::with_capacity(length),
            scores: Vec::with_capacity(length),
        }
    }

    /// How many scores of some `clients` the lists of all sites may hold in about `memory` bytes. Even where users
    /// allow no memory for the matrix, lists get a little.
    pub fn most_entries(memory: usize, clients: usize) -> usize {
        const LEAST_MEMORY: usize = 1 << 26;
        // A score and its client, and what a growing list holds in reserve.
        const ENTRY_BYTES: usize = 16;
        const LEAST_FOR_A_CLIENT: usize = 16;
        (memory.max(LEAST_MEMORY) / ENTRY_BYTES).max(LEAST_FOR_A_CLIENT * clients)
    }

    pub fn clear(&mut self) {
        self.clients.clear();
        self.scores.clear();
    }

    /// Adds the scores of further clients, whose numbers in `other` count from `first`.
    pub fn append(&mut self, other: Self, first: usize) {
        if first == 0 {
            *self = other;
            return;
        }
        self.clients
            .extend(other.clients.iter().map(|client| client + first as u32));
        self.scores.extend(other.scores);
    }

    #[inline(always)]
    pub fn push(&mut self, client: usize, score: f64) {
        self.clients.push(client as u32);
        self.scores.push(score);
    }

    #[inline(always)]
    pub fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.clients
            .iter()
            .zip(&self.scores)
            .map(|(&client, &score)| (client as usize, score))
    }

    /// Replaces each score by what `value` makes of it, and drops those for which that is `None`.
    pub fn filter_map(&mut self, value: impl Fn(usize, f64) -> Option<f64>) {
        let mut kept = 0;
        for place in 0..self.clients.len() {
            if let Some(value) = value(self.clients[place] as usize, self.scores[place]) {
                self.clients[kept] = self.clients[place];
                self.scores[kept] = value;
                kept += 1;
            }
        }
        self.clients.truncate(kept);
        self.scores.truncate(kept);
    }
}
