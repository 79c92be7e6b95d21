//! Reductions that keep a cheapest cover (Balinski, 1965).
//!
//! - A set is *forced* if it alone holds a required item, or costs nothing.
//! - A set is *dominated* if another holds all of its items, and costs no more.
//! - An item is *dominated* if it is in every set that holds some other, required item.

use super::{Fate, SetCover};
use crate::data::Lists;
use crate::runtime::{Context, Result};

/// A search for dominance tries at most this many pairs for each entry, and so takes linear time.
const PAIRS_FOR_AN_ENTRY: usize = 64;
/// The reductions are repeated while they remove at least one entry in this many.
const WORTH_REPEATING: usize = 32;

impl SetCover {
    /// Takes the forced sets, and adds their names to `taken`. No item loses a holder by that, so none follow.
    pub fn without_forced(self, taken: &mut Vec<usize>) -> Self {
        let mut fates = vec![Fate::Free; self.set_count()];
        let is_forcing = |&item: &usize| self.is_required(item) && self.holders.get(item).len() == 1;
        let forced = (0..self.item_count())
            .filter(is_forcing)
            .flat_map(|item| self.holders.of(item));
        let free_of_charge = (0..self.set_count()).filter(|&set| self.costs[set] == 0.0);
        let before = taken.len();
        for set in forced.chain(free_of_charge) {
            if std::mem::replace(&mut fates[set], Fate::Taken) == Fate::Free {
                taken.push(self.set_names[set]);
            }
        }
        if taken.len() == before {
            return self;
        }
        self.after(&fates).expect("taking sets loses no item")
    }

    /// [`Self::after`], and then without the forced sets. Adds the names of all that are taken to `taken`.
    pub fn taking(&self, fates: &[Fate], taken: &mut Vec<usize>) -> Option<Self> {
        let sets = (0..fates.len()).filter(|&set| fates[set] == Fate::Taken);
        taken.extend(sets.map(|set| self.set_names[set]));
        Some(self.after(fates)?.without_forced(taken))
    }

    /// Applies all reductions, and adds the names of the forced sets to `taken`.
    pub fn presolved(mut self, context: &Context, taken: &mut Vec<usize>) -> Result<Self> {
        loop {
            let entries = self.items.entries();
            let dominated_items = self.dominated_items(context)?;
            if dominated_items.contains(&true) {
                let fates = vec![Fate::Free; self.set_count()];
                self = self.without(&fates, dominated_items).expect("no set is dropped");
            }
            let fates = self.dominated_sets(context)?;
            if fates.contains(&Fate::Dropped) {
                self = self.after(&fates).expect("another set holds the same items");
            }
            self = self.without_forced(taken);
            if (entries - self.items.entries()) * WORTH_REPEATING <= entries {
                return Ok(self);
            }
        }
    }

    /// Of equal sets, the first stays.
    fn dominated_sets(&self, context: &Context) -> Result<Vec<Fate>> {
        let mut containment = Containment::new(&self.items, &self.holders);
        let mut fates = vec![Fate::Free; self.set_count()];
        for set in (0..self.set_count()).rev() {
            let is_rival = |other: usize| fates[other] == Fate::Free && self.costs[other] <= self.costs[set];
            if containment.supersets(context, set)?.any(is_rival) {
                fates[set] = Fate::Dropped;
            }
        }
        Ok(fates)
    }

    fn dominated_items(&self, context: &Context) -> Result<Vec<bool>> {
        let mut containment = Containment::new(&self.holders, &self.items);
        let mut is_dominated = vec![false; self.item_count()];
        for item in (0..self.item_count()).filter(|&item| self.is_required(item)) {
            if !is_dominated[item] {
                for other in containment.supersets(context, item)? {
                    is_dominated[other] = true;
                }
            }
        }
        Ok(is_dominated)
    }
}

/// Finds the lists that contain a given one.
struct Containment<'a> {
    lists: &'a Lists,
    transposed: &'a Lists,
    /// For each list, a bit for each member, modulo 128. Most pairs are told apart by those alone.
    signatures: Vec<u128>,
    pairs_left: usize,
}

impl<'a> Containment<'a> {
    fn new(lists: &'a Lists, transposed: &'a Lists) -> Self {
        let signature = |list: usize| lists.of(list).fold(0, |bits, member| bits | 1 << (member % 128));
        Self {
            lists,
            transposed,
            signatures: (0..lists.count()).map(signature).collect(),
            pairs_left: PAIRS_FOR_AN_ENTRY * lists.entries(),
        }
    }

    /// The other lists that hold all of `list`; or none, once the work is spent.
    fn supersets(&mut self, context: &Context, list: usize) -> Result<impl Iterator<Item = usize>> {
        if list.is_multiple_of(64) {
            context.check()?;
        }
        // Each of them holds the rarest member.
        let holders = self.lists.of(list).map(|member| self.transposed.get(member));
        let candidates = holders.min_by_key(|holders| holders.len()).unwrap_or_default();
        let candidates = &candidates[..candidates.len().min(self.pairs_left)];
        self.pairs_left -= candidates.len();

        let Self { lists, signatures, .. } = &*self;
        let signature = signatures[list];
        let is_superset = move |&other: &usize| {
            signature & !signatures[other] == 0 && other != list && is_subset(lists.get(list), lists.get(other))
        };
        Ok(candidates.iter().map(|&other| other as usize).filter(is_superset))
    }
}

/// Both ascend.
fn is_subset(small: &[u32], large: &[u32]) -> bool {
    let mut rest = large.iter();
    small.len() <= large.len()
        && small
            .iter()
            .all(|member| rest.find(|&other| other >= member) == Some(member))
}
