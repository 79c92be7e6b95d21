//! The best of two selections for facility location, region by region: partition crossover (Whitley, Hains and Howe,
//! 2009).
//!
//! With many picks, two good selections differ in many places that lie far apart, and each is the better in some of
//! them. Call two of the sites that only one selection has *linked* if some client prefers both to all the common
//! sites. A *component* is a connected set of such sites. No client depends on two components, so their changes of
//! value add up, and the best of all mixtures is a small knapsack over the changes in the count of picks.

use crate::data::subsets::membership;
use crate::functions::listed::Listed;

/// What changes if a component takes the sites of the donor.
#[derive(Clone, Default)]
struct Component {
    value: f64,
    count: isize,
}

/// Disjoint sets of places (Tarjan, 1975).
struct Links(Vec<usize>);

impl Links {
    fn root(&mut self, mut place: usize) -> usize {
        while self.0[place] != place {
            self.0[place] = self.0[self.0[place]];
            place = self.0[place];
        }
        place
    }

    fn join(&mut self, first: usize, second: usize) {
        let first = self.root(first);
        let second = self.root(second);
        self.0[first] = second;
    }
}

/// The best mixture of at most `limit` sites, if it takes anything from `donor`. Common sites keep their order in
/// `own`, and come first.
pub fn recombine(listed: &Listed, own: &[usize], donor: &[usize], limit: usize) -> Option<Vec<usize>> {
    let is_own = membership(listed.lists.len(), own);
    let is_donors = membership(listed.lists.len(), donor);
    let (common, mut differing): (Vec<usize>, Vec<usize>) = own.iter().partition(|&&site| is_donors[site]);
    differing.extend(donor.iter().filter(|&&site| !is_own[site]));

    // For each client, its levels with the two selections, and the place of a differing site that matters to it.
    let common_levels = listed.levels(&common);
    let mut own_levels = common_levels.clone();
    let mut donor_levels = common_levels.clone();
    let mut places = vec![None; common_levels.len()];
    let mut links = Links((0..differing.len()).collect());
    for (place, &site) in differing.iter().enumerate() {
        let levels = if is_own[site] {
            &mut own_levels
        } else {
            &mut donor_levels
        };
        listed.column(site).for_each(|client, value| {
            if value > common_levels[client] {
                levels[client] = levels[client].max(value);
                links.join(place, *places[client].get_or_insert(place));
            }
        });
    }

    // A component is kept at the place of its root.
    let mut components = vec![Component::default(); differing.len()];
    for (place, &site) in differing.iter().enumerate() {
        let component = &mut components[links.root(place)];
        let sign = if is_own[site] { -1 } else { 1 };
        component.count += sign;
        component.value += sign as f64 * listed.site_values[site];
    }
    for (client, place) in places.into_iter().enumerate() {
        if let Some(place) = place {
            components[links.root(place)].value += donor_levels[client] - own_levels[client];
        }
    }

    let is_taken = best_components(&components, (limit - own.len()) as isize);
    let mut mixture = common;
    for (place, &site) in differing.iter().enumerate() {
        if is_taken[links.root(place)] != is_own[site] {
            mixture.push(site);
        }
    }
    is_taken.contains(&true).then_some(mixture)
}

/// Which components to take, for the most value with at most `spare` more picks.
fn best_components(components: &[Component], spare: isize) -> Vec<bool> {
    /// The components that change the count are weighed against each other only up to this many.
    const MOST_WEIGHED: usize = 128;
    let gaining = components.iter().filter(|component| component.value > 0.0);
    if gaining.map(|component| component.count).sum::<isize>() <= spare {
        return components.iter().map(|component| component.value > 0.0).collect();
    }
    let is_free_gain = |component: &Component| component.count == 0 && component.value > 0.0;
    let mut is_taken: Vec<bool> = components.iter().map(is_free_gain).collect();
    let mut weighed: Vec<usize> = (0..components.len()).filter(|&at| components[at].count != 0).collect();
    weighed.truncate(MOST_WEIGHED);

    /// Some of those components, as bits.
    #[derive(Clone, Copy, Default)]
    struct Choice {
        value: f64,
        components: u128,
    }
    let mut best_by_count = std::collections::BTreeMap::from([(0, Choice::default())]);
    for (bit, &at) in weighed.iter().enumerate() {
        for (count, choice) in best_by_count.clone() {
            let larger = Choice {
                value: choice.value + components[at].value,
                components: choice.components | 1 << bit,
            };
            let known = best_by_count.entry(count + components[at].count).or_insert(larger);
            if larger.value > known.value {
                *known = larger;
            }
        }
    }
    let fitting = best_by_count.range(..=spare).map(|(_, &choice)| choice);
    let best = fitting.max_by(|a, b| a.value.total_cmp(&b.value)).unwrap_or_default();
    for (bit, &at) in weighed.iter().enumerate() {
        is_taken[at] = best.components >> bit & 1 == 1;
    }
    is_taken
}
