use proptest::prelude::*;
use submax_core::constraints::Constraint;
use submax_core::data::subsets::members;
use submax_core::data::{Matrix, Sparse};
use submax_core::exact::{Goal, solve};
use submax_core::functions::SetFunction;
use submax_core::functions::listed::{List, Listed};
use submax_core::functions::separable::{Separable, Source, rules::Largest};
use submax_core::greedy::{Plan, maximize};
use submax_core::heuristics::recombine;
use submax_core::runtime::Context;

use crate::{contexts, matrix, seeded};

/// Few distinct values, so that ties abound.
pub fn instance(rows: usize, columns: usize, seed: u64) -> Matrix<f32> {
    let mut random = fastrand::Rng::with_seed(seed);
    matrix(
        (0..rows * columns).map(|_| random.i8(-3..5).max(0).into()).collect(),
        columns,
    )
}

pub fn value(values: &Matrix<f32>, set: &[usize]) -> f64 {
    (0..values.rows)
        .map(|row| f64::from(set.iter().map(|&site| values.row(row)[site]).fold(0.0, f32::max)))
        .sum()
}

fn literal_greedy(values: &Matrix<f32>, k: usize, mut set: Vec<usize>) -> Vec<usize> {
    while set.len() < k {
        let with = |site: usize| (value(values, &[&set[..], &[site]].concat()), site);
        match (0..values.columns)
            .map(with)
            .reduce(|best, next| if next.0 > best.0 { next } else { best })
        {
            Some((reached, site)) if reached > value(values, &set) => set.push(site),
            _ => break,
        }
    }
    set
}

/// The same function in C order, in Fortran order and as lists.
pub fn layouts(context: &Context, values: &Matrix<f32>) -> [Box<dyn SetFunction>; 3] {
    fn function(context: &Context, source: impl Source) -> Box<dyn SetFunction> {
        let weights = vec![1.0; source.height()];
        Box::new(Separable::new(context, Largest, source, weights, None).unwrap())
    }
    let mut lists = Sparse {
        rows: values.rows,
        starts: vec![0],
        indices: Vec::new(),
        values: Vec::new(),
    };
    let mut by_columns = Vec::new();
    for column in 0..values.columns {
        for row in 0..values.rows {
            let entry = f64::from(values.row(row)[column]);
            by_columns.push(entry);
            lists.indices.extend((entry > 0.0).then_some(row as u32));
            lists.values.extend((entry > 0.0).then_some(entry));
        }
        lists.starts.push(lists.values.len());
    }
    let fortran = matrix(by_columns, values.rows).transposed();
    [
        function(context, values.clone()),
        function(context, fortran),
        function(context, lists),
    ]
}

proptest! {
    #![proptest_config(seeded(100))]

    #[test]
    fn maximize_is_the_literal_algorithm(rows in 1..70usize, columns in 3..70usize, k in 2..4usize, q in 0..2usize, seed: u64) {
        let values = instance(rows, columns, seed);
        let starts = if q == 0 { vec![vec![]] } else { (0..columns).map(|site| vec![site]).collect() };
        let passes = starts.into_iter().map(|start| literal_greedy(&values, k, start));
        let expected = passes.reduce(|best, next| if value(&values, &next) > value(&values, &best) { next } else { best });
        let constraint = Constraint { limit: k, ..Constraint::default() };
        let plan = Plan { q, ..Plan::default() };
        for context in contexts() {
            for function in layouts(&context, &values) {
                prop_assert_eq!(Some(maximize(&context, &*function, &constraint, &plan).unwrap().indices), expected.clone());
            }
        }
    }

    #[test]
    fn solve_finds_and_proves_the_optimum(rows in 1..40usize, columns in 1..12usize, k in 1..6usize, seed: u64) {
        let values = instance(rows, columns, seed);
        let sets = (0..1u64 << columns).filter(|mask| mask.count_ones() as usize <= k);
        let optimum = sets.map(|mask| value(&values, &members(mask).collect::<Vec<_>>())).fold(0.0, f64::max);
        let constraint = Constraint { limit: k.min(columns), ..Constraint::default() };
        let goal = Goal::default();
        for context in contexts() {
            for function in layouts(&context, &values) {
                let found = solve(&context, &*function, &constraint, &goal).unwrap().outcome;
                prop_assert_eq!((value(&values, &found.indices), found.bound, found.optimal), (optimum, Some(optimum), true));
            }
        }
    }

    /// No site serves two islands, so each island can take either selection's sites.
    #[test]
    fn a_mixture_is_as_good_as_any_by_islands(islands in 1..7usize, seed: u64) {
        const SIDE: usize = 5;
        let size = islands * SIDE;
        let mut random = fastrand::Rng::with_seed(seed);
        let entry = |at: usize| if at / size / SIDE == at % size / SIDE { random.u8(..9).into() } else { 0.0 };
        let values = matrix((0..size * size).map(entry).collect(), size);
        let list = |site: usize| List::full((0..size).map(|row| values.row(row)[site].into()).collect());
        let listed = Listed { base: vec![0.0; size], lists: (0..size).map(list).collect(), site_values: vec![0.0; size] };
        let [own, donor]: [Vec<usize>; 2] = [(); 2].map(|()| (0..size).filter(|_| random.bool()).collect());
        let limit = own.len().max(donor.len());

        let mixture = recombine(&listed, &own, &donor, limit).unwrap_or(own.clone());
        prop_assert!(mixture.len() <= limit);
        for taken in 0..1 << islands {
            let source = |site: usize| if taken >> (site / SIDE) & 1 == 1 { &donor } else { &own };
            let rival: Vec<usize> = (0..size).filter(|site| source(*site).contains(site)).collect();
            prop_assert!(rival.len() > limit || value(&values, &rival) <= value(&values, &mixture));
        }
    }
}
