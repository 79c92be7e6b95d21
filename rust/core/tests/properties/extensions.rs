//! Each concave extension equals its function on whole sets, and its prices are its gradient.

use proptest::prelude::*;
use submax_core::constraints::Constraint;
use submax_core::functions::graph_cut::GraphCut;
use submax_core::functions::log_determinant::LogDeterminant;
use submax_core::functions::separable::Separable;
use submax_core::functions::separable::rules::{Chance, Logarithm, Rule, Saturating, SquareRoot};
use submax_core::functions::{SetFunction, complement, state_of};
use submax_core::relaxations::primal_dual::Share;
use submax_core::relaxations::{Combined, Descent, Relaxation, Subproblem};
use submax_core::runtime::Context;

use crate::{contexts, matrix, seeded};

const SIZE: usize = 9;
const PICKS: usize = 4;

fn functions(context: &Context, seed: u64) -> Vec<Box<dyn SetFunction>> {
    fn by_rows(context: &Context, rule: impl Rule, entries: &[f64]) -> Box<dyn SetFunction> {
        let weights = (1..=SIZE).map(|row| row as f64).collect();
        Box::new(Separable::new(context, rule, matrix(entries.to_vec(), SIZE), weights, None).unwrap())
    }
    let mut random = fastrand::Rng::with_seed(seed);
    // A third are 0, and a few are 1.
    let entries: Vec<f64> = (0..SIZE * SIZE)
        .map(|_| (1.6 * random.f64() - 0.5).clamp(0.0, 1.0))
        .collect();
    let row = |index: usize| &entries[index * SIZE..][..SIZE];
    let product = |at: usize| {
        row(at / SIZE)
            .iter()
            .zip(row(at % SIZE))
            .map(|(a, b)| a * b)
            .sum::<f64>()
    };
    let kernel = matrix((0..SIZE * SIZE).map(product).collect(), SIZE);
    let diagonal: Vec<f64> = (0..SIZE).map(|index| product(index * (SIZE + 1))).collect();
    vec![
        by_rows(context, SquareRoot, &entries),
        by_rows(context, Logarithm, &entries),
        by_rows(context, Saturating, &entries),
        by_rows(context, Chance, &entries),
        Box::new(GraphCut::new(context, kernel.clone(), kernel.transposed(), &diagonal, 0.4).unwrap()),
        Box::new(LogDeterminant::of_matrix(context, kernel, 0.5, 1e-9).unwrap()),
    ]
}

struct Tangent {
    value: f64,
    prices: Vec<f64>,
}

/// The extension where `open` is chosen, and the other elements have `shares`.
fn tangent(context: &Context, function: &dyn SetFunction, open: &[usize], shares: &[f64]) -> Tangent {
    let free = complement(SIZE, open);
    let constraint = Constraint {
        limit: PICKS + open.len(),
        ..Constraint::default()
    };
    let relaxation = Combined::new(context, function, open).unwrap().unwrap();
    let mut start = relaxation.iterate_at(&[]);
    let all = free
        .iter()
        .zip(shares)
        .map(|(&element, &share)| Share { element, share });
    start.support = all.filter(|share| share.share > 0.0).collect();
    let subproblem = Subproblem { open, free: &free };
    let descent = relaxation
        .descent(context, subproblem, constraint.room(open), &start)
        .unwrap();
    Tangent {
        value: descent.forecast(),
        prices: descent.packing().scores.clone(),
    }
}

proptest! {
    #![proptest_config(seeded(40))]

    #[test]
    fn an_extension_equals_its_function_on_whole_sets(opened in 0..3usize, picks in 0..=PICKS, seed: u64) {
        let set: Vec<usize> = (0..opened + picks).collect();
        let shares: Vec<f64> = (0..SIZE - opened).map(|position| f64::from(position < picks)).collect();
        for context in contexts() {
            for function in functions(&context, seed) {
                let value = state_of(&context, &*function, &set).unwrap().value();
                let extended = tangent(&context, &*function, &set[..opened], &shares).value;
                prop_assert!(extended >= value && extended - value < 1e-8, "{extended} and {value}");
            }
        }
    }

    #[test]
    fn prices_are_the_gradient(opened in 0..3usize, seed: u64) {
        const STEP: f64 = 1e-5;
        let context = &contexts()[0];
        let open: Vec<usize> = (0..opened).collect();
        let mut random = fastrand::Rng::with_seed(seed);
        let shares: Vec<f64> = (opened..SIZE).map(|_| 0.1 + 0.6 * random.f64()).collect();
        for function in functions(context, seed) {
            let prices = tangent(context, &*function, &open, &shares).prices;
            for (position, price) in prices.into_iter().enumerate() {
                let value_after = |step: f64| {
                    let mut moved = shares.clone();
                    moved[position] += step;
                    tangent(context, &*function, &open, &moved).value
                };
                let difference = (value_after(STEP) - value_after(-STEP)) / (2.0 * STEP);
                prop_assert!((difference - price).abs() < 1e-4 * (1.0 + price.abs()), "{difference} and {price}");
            }
        }
    }
}
