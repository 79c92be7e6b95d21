//! The parts of a covering problem that share no set.

use crate::constraints::SetCover;
use crate::data::Lists;

pub struct Component {
    /// Its sets are named from 0, so that nothing in its search is as large as the whole.
    pub problem: SetCover,
    /// For each of those, its name in the whole.
    pub names: Vec<usize>,
}

/// `whole` has costs of 1 and no slack. Those with the fewest entries come first.
pub fn components(whole: &SetCover) -> Vec<Component> {
    let mut is_set_seen = vec![false; whole.set_count()];
    let mut is_item_seen = vec![false; whole.item_count()];
    let mut components = Vec::new();
    for first in 0..whole.item_count() {
        if std::mem::replace(&mut is_item_seen[first], true) {
            continue;
        }
        let mut items = vec![first];
        let mut sets = Vec::new();
        let mut visited = 0;
        while let Some(&item) = items.get(visited) {
            visited += 1;
            for set in whole.holders.of(item) {
                if !std::mem::replace(&mut is_set_seen[set], true) {
                    sets.push(set);
                    let is_new = |&other: &usize| !std::mem::replace(&mut is_item_seen[other], true);
                    items.extend(whole.items.of(set).filter(is_new));
                }
            }
        }
        items.sort_unstable();
        sets.sort_unstable();
        components.push(Component::new(whole, &items, &sets));
    }
    components.sort_by_key(|component| component.problem.items.entries());
    components
}

impl Component {
    /// Both lists ascend.
    fn new(whole: &SetCover, items: &[usize], sets: &[usize]) -> Self {
        let place = |set: usize| sets.partition_point(|&other| other < set) as u32;
        let mut holders = Lists::default();
        for &item in items {
            holders.push(whole.holders.of(item).map(place));
        }
        Self {
            problem: SetCover::unicost(&holders, sets.len()),
            names: whole.names_of(sets),
        }
    }
}
