use proptest::prelude::*;
use std::sync::{Arc, Mutex};
use submax_core::constraints::Constraint;
use submax_core::data::ScoreList;
use submax_core::data::subsets::members;
use submax_core::exact::{Goal, Status, solve};
use submax_core::functions::listed::{List, Listed};
use submax_core::functions::modular::Modular;
use submax_core::functions::sum::{Scaled, Sum};
use submax_core::functions::{SetFunction, Sieve, complement, state_of};
use submax_core::heuristics::Interchange;
use submax_core::runtime::{CHECKS_INVARIANTS, Context};

use crate::search::{instance, layouts, value};
use crate::{contexts, seeded};

const _: () = assert!(CHECKS_INVARIANTS);

fn site_values(sites: usize, seed: u64) -> Vec<f64> {
    let mut random = fastrand::Rng::with_seed(!seed);
    (0..sites).map(|_| random.i8(-12..3).into()).collect()
}

fn with_site_values(context: &Context, function: Box<dyn SetFunction>, values: &[f64]) -> Sum {
    let modular = Modular::new(context, values.to_vec()).unwrap();
    let terms = [Arc::from(function), Arc::new(modular) as Arc<dyn SetFunction>];
    Sum {
        terms: terms.map(|term| Scaled { factor: 1.0, term }).into(),
        is_cost: false,
    }
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn every_kind_of_scores_gives_the_naive_answers(rows in 1..70usize, columns in 1..70usize, depth in 1..4usize, seed: u64) {
        let values = instance(rows, columns, seed);
        let mut random = fastrand::Rng::with_seed(seed);
        let count = random.usize(..=columns);
        let sites = random.choose_multiple(0..columns, count);
        let levels: Vec<f64> = (0..rows).map(|_| random.u8(seed as u8 % 5..5).into()).collect();
        let score = |client: usize, site: usize| f64::from(values.row(client)[site]);
        for context in contexts() {
            for function in layouts(&context, &values) {
                let scores = function.scores().unwrap();
                let lists = Mutex::new(vec![ScoreList::default(); count]);
                let sink = |place: usize, list| lists.lock().unwrap()[place] = list;
                let sieve = Sieve { sites: &sites, levels: &levels, limit: usize::MAX, sink: &sink };
                prop_assert!(scores.above(&context, sieve).unwrap());
                let lists = lists.into_inner().unwrap();
                let gains = scores.gains_above(&context, &sites, &levels).unwrap();
                for (place, &site) in sites.iter().enumerate() {
                    let entries = (0..rows).map(|client| (client, score(client, site)));
                    let above: Vec<_> = entries.filter(|&(client, score)| score > levels[client]).collect();
                    prop_assert_eq!(gains[place], above.iter().map(|&(client, score)| score - levels[client]).sum::<f64>());
                    prop_assert_eq!(lists[place].entries().collect::<Vec<_>>(), above);
                }
                let best = scores.best(&context, &sites, depth, 0.0).unwrap();
                for client in 0..rows {
                    let mut places: Vec<usize> = (0..count).filter(|&place| score(client, sites[place]) > 0.0).collect();
                    places.sort_by(|&a, &b| score(client, sites[b]).total_cmp(&score(client, sites[a])));
                    places.truncate(depth);
                    prop_assert_eq!(best.sites(client).collect::<Vec<_>>(), places);
                }
            }
        }
    }

    #[test]
    fn swaps_end_where_no_site_is_worth_opening_closing_or_exchanging(rows in 1..40usize, columns in 1..30usize, seed: u64) {
        let values = instance(rows, columns, seed);
        let list = |site: usize| List::full((0..rows).map(|row| values.row(row)[site].into()).collect());
        let listed = Listed { base: vec![0.0; rows], lists: (0..columns).map(list).collect(), site_values: site_values(columns, seed) };
        let context = &contexts()[0];
        let worth = |set: &[usize]| state_of(context, &listed, set).unwrap().value();
        let all = Vec::from_iter(0..columns);
        let constraint = Constraint::unlimited(columns);
        let start = all.iter().copied().step_by(2).collect();
        let mut swaps = Interchange::new(&listed, &constraint, listed.properties().rounding, &[], start);
        swaps.descend(context, &all, usize::MAX, |_, _| Ok(())).unwrap();

        let set = swaps.set();
        for leaving in set.iter().map(Some).chain([None]) {
            for entering in complement(columns, &set).into_iter().map(Some).chain([None]) {
                let kept = set.iter().filter(|&site| Some(site) != leaving).copied();
                prop_assert!(worth(&kept.chain(entering).collect::<Vec<_>>()) <= worth(&set));
            }
        }
    }

    #[test]
    fn site_values_are_proven_from_any_levels(rows in 1..40usize, columns in 1..12usize, k in 1..12usize, seed: u64) {
        let values = instance(rows, columns, seed);
        let own = site_values(columns, seed);
        let worth = |set: &[usize]| value(&values, set) + set.iter().map(|&site| own[site]).sum::<f64>();
        let sets = (0..1u64 << columns).filter(|mask| mask.count_ones() as usize <= k);
        let optimum = sets.map(|mask| worth(&members(mask).collect::<Vec<_>>())).fold(0.0, f64::max);
        let constraint = Constraint { limit: k.min(columns), ..Constraint::default() };
        let mut levels = Some((0..rows).map(|client| client as f64 - 9.0).collect());
        for context in contexts() {
            for function in layouts(&context, &values) {
                let goal = Goal { levels, ..Goal::default() };
                let solved = solve(&context, &with_site_values(&context, function, &own), &constraint, &goal).unwrap();
                let found = solved.outcome;
                prop_assert_eq!((worth(&found.indices), found.bound, solved.status), (optimum, Some(optimum), Status::Optimal));
                levels = found.levels;
            }
        }
    }
}
