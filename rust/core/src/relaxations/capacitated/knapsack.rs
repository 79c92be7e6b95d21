//! What one site can gain from the clients that fit its capacity.

/// Fewer items than this are sorted rather than halved.
const SORTED: usize = 16;
/// The 0/1 knapsack gives up, with a bound, once it has this many states.
const MOST_STATES: usize = 128;

/// A client, as one site sees it.
#[derive(Clone, Copy)]
pub struct Item {
    pub client: u32,
    /// The number of their link.
    pub link: u32,
    /// Positive.
    pub gain: f64,
    pub demand: f64,
    /// The gain for each unit of demand.
    pub rate: f64,
}

#[derive(Clone, Default)]
pub struct Knapsack {
    /// Once it is packed, those that were taken come first.
    pub items: Vec<Item>,
    taken: usize,
    /// The share of the next item that was taken too.
    fraction: f64,
    /// No packing gains more, even in exact arithmetic.
    pub most_gain: f64,
    /// Whether [`Self::pack_whole`] has nothing left to do.
    pub is_whole: bool,
    /// The most error in a sum of gains.
    error: f64,
}

/// A packing that differs from the greedy one in the items whose bits are set.
#[derive(Clone, Copy)]
struct State {
    demand: f64,
    gain: f64,
    flips: u64,
}

impl Knapsack {
    /// Each item that was taken, with its share.
    pub fn packed(&self) -> impl Iterator<Item = (&Item, f64)> {
        let partial = self.items.get(self.taken).filter(|_| self.fraction > 0.0);
        let whole = self.items[..self.taken].iter().map(|item| (item, 1.0));
        whole.chain(partial.map(|item| (item, self.fraction)))
    }

    /// Takes the items by their rates, and a part of the first that does not fit (Dantzig, 1957). That one is found by
    /// halving (Balas and Zemel, 1980).
    pub fn pack_fractions(&mut self, capacity: f64) {
        let items = &mut self.items[..];
        let (mut gain, demand) = totals(items);
        self.error = 4.0 * (items.len() + 8) as f64 * f64::EPSILON * gain;
        self.is_whole = demand <= capacity;
        self.taken = items.len();
        self.fraction = 0.0;
        if !self.is_whole {
            let mut left = capacity;
            let mut undecided = 0..items.len();
            gain = 0.0;
            while undecided.len() > SORTED {
                let half = undecided.len() / 2;
                let (better, ..) = items[undecided.clone()].select_nth_unstable_by_key(half, best_first);
                let (their_gain, their_demand) = totals(better);
                if their_demand <= left {
                    gain += their_gain;
                    left -= their_demand;
                    undecided.start += half;
                } else {
                    undecided.end = undecided.start + half + 1;
                }
            }
            items[undecided.clone()].sort_unstable_by_key(best_first);
            self.taken = undecided.start;
            while let Some(item) = items.get(self.taken) {
                if item.demand > left {
                    self.fraction = left / item.demand;
                    gain += self.fraction * item.gain;
                    break;
                }
                gain += item.gain;
                left -= item.demand;
                self.taken += 1;
            }
        }
        self.most_gain = gain + self.error;
    }

    /// Goes on from [`Self::pack_fractions`] to the best packing of whole items, by dynamic programming on a core that
    /// grows outward from the item that was cut (Pisinger, 1997).
    ///
    /// The states are the packings that differ from the greedy one within the core, and may be over the capacity. One
    /// is dropped if another has no more demand and no less gain, or if it cannot beat the best even by filling or
    /// emptying at the best rate outside the core. So the best, or else the bound of some state, is above all packings.
    ///
    /// Returns how many states it made.
    pub fn pack_whole(&mut self, capacity: f64) -> usize {
        self.is_whole = true;
        let cut = self.taken;
        let Some(rate) = self
            .items
            .get(cut)
            .map(|item| item.rate)
            .filter(|rate| rate.is_finite())
        else {
            return 0;
        };
        if self.fraction == 0.0 {
            return 0;
        }
        let items = &mut self.items[..];
        items[..cut].sort_unstable_by_key(best_first);
        items[cut + 1..].sort_unstable_by_key(best_first);
        let (gain, demand) = totals(&items[..cut]);
        let mut best = State { demand, gain, flips: 0 };
        let mut states = vec![best];
        let mut merged = Vec::new();
        let mut flippable = Vec::new();
        let mut core = cut..cut;
        let mut made = 0;
        let mut open_bound = self.most_gain;
        while !states.is_empty() && states.len() <= MOST_STATES && flippable.len() < u64::BITS as usize {
            let adds = core.end < items.len() && (core.start == 0 || core.len().is_multiple_of(2));
            let (place, sign) = if adds {
                core.end += 1;
                (core.end - 1, 1.0)
            } else if core.start > 0 {
                core.start -= 1;
                (core.start, -1.0)
            } else {
                states.clear();
                break;
            };
            let item = items[place];
            // Flipping an item takes at least this off the fractional packing (Dembo and Hammer, 1980).
            if self.most_gain - (item.gain - rate * item.demand).abs() <= best.gain {
                continue;
            }
            let flip = |state: &State| State {
                demand: state.demand + sign * item.demand,
                gain: state.gain + sign * item.gain,
                flips: state.flips | 1 << flippable.len(),
            };
            merge(&states, flip, &mut merged);
            flippable.push(place);
            made += merged.len();

            let fitting = merged.partition_point(|state| state.demand <= capacity);
            if let Some(&fullest) = merged[..fitting].last().filter(|state| state.gain > best.gain) {
                best = fullest;
            }
            let filling = items.get(core.end).map_or(0.0, |item| item.rate);
            let emptying = core
                .start
                .checked_sub(1)
                .map_or(f64::INFINITY, |place| items[place].rate);
            open_bound = best.gain;
            states.clear();
            for &state in &merged {
                let left = capacity - state.demand;
                let bound = state.gain + left * if left >= 0.0 { filling } else { emptying };
                if bound > best.gain {
                    open_bound = open_bound.max(bound);
                    states.push(state);
                }
            }
        }
        let most = if states.is_empty() { best.gain } else { open_bound };
        self.most_gain = self.most_gain.min(most + self.error);
        self.fraction = 0.0;
        self.flip(&flippable, best.flips);
        made
    }

    /// Takes or gives back the items at those `places` whose bits are set.
    fn flip(&mut self, places: &[usize], flips: u64) {
        let flipped = || {
            (0..)
                .zip(places)
                .filter(|(bit, _)| flips >> bit & 1 == 1)
                .map(|(_, &place)| place)
        };
        let cut = self.taken;
        // On either side of the cut the places lead away from it, so no item is moved before its turn.
        for place in flipped().filter(|&place| place < cut) {
            self.taken -= 1;
            self.items.swap(place, self.taken);
        }
        for place in flipped().filter(|&place| place >= cut) {
            self.items.swap(place, self.taken);
            self.taken += 1;
        }
    }
}

/// The bits of positive numbers are in the order of the numbers.
fn best_first(item: &Item) -> u64 {
    !item.rate.to_bits()
}

/// The gain and the demand.
fn totals(items: &[Item]) -> (f64, f64) {
    let add = |(gain, demand), item: &Item| (gain + item.gain, demand + item.demand);
    items.iter().fold((0.0, 0.0), add)
}

/// The `states` and their flipped twins that no other beats. Like those, they rise in both demand and gain.
fn merge(states: &[State], flip: impl Fn(&State) -> State, merged: &mut Vec<State>) {
    merged.clear();
    let mut keep = |state: State| {
        if merged.last().is_none_or(|last| state.gain > last.gain) {
            merged.push(state);
        }
    };
    let mut flipped = states.iter().map(flip).peekable();
    for &state in states {
        let is_before =
            |other: &State| other.demand < state.demand || other.demand == state.demand && other.gain > state.gain;
        while let Some(other) = flipped.next_if(is_before) {
            keep(other);
        }
        keep(state);
    }
    flipped.for_each(keep);
}

#[cfg(test)]
mod tests {
    use super::{Item, Knapsack};

    /// Rates that are nearly alike make the core wide, and the states many.
    #[test]
    fn a_whole_packing_fits_and_its_bound_is_above_every_subset() {
        let mut random = fastrand::Rng::with_seed(0);
        for case in 0..2000 {
            let spread = [1.0, 0.01, 0.0][case % 3];
            let mut item = |client| {
                let demand = if case % 2 == 0 {
                    random.f64()
                } else {
                    f64::from(random.u8(..9))
                };
                let gain = demand.max(0.01) * (1.0 + spread * random.f64());
                Item {
                    client,
                    link: client,
                    gain,
                    demand,
                    rate: gain / demand,
                }
            };
            let items: Vec<Item> = (0..1 + case as u32 % 13).map(&mut item).collect();
            let capacity = random.f64() * items.iter().map(|item| item.demand).sum::<f64>();
            let subset = |mask: u32| items.iter().filter(move |item| mask >> item.client & 1 == 1);
            let best = (0..1 << items.len())
                .filter(|&mask| subset(mask).map(|item| item.demand).sum::<f64>() <= capacity)
                .map(|mask| subset(mask).map(|item| item.gain).sum())
                .fold(0.0, f64::max);

            let mut knapsack = Knapsack {
                items: items.clone(),
                ..Knapsack::default()
            };
            knapsack.pack_fractions(capacity);
            assert!(knapsack.most_gain >= best);
            knapsack.pack_whole(capacity);
            assert!(knapsack.most_gain >= best);
            let packed =
                |amount: fn(&Item) -> f64| knapsack.packed().map(|(item, share)| share * amount(item)).sum::<f64>();
            assert!(packed(|item| item.demand) <= capacity + 1e-12);
            if items.len() <= 7 {
                assert!((packed(|item| item.gain) - best).abs() < 1e-9 && knapsack.most_gain < best + 1e-9);
            }
        }
    }
}
