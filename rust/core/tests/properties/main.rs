//! Each fast path against a naive twin, on every SIMD level.

mod codes;
mod extensions;
mod kernels;
mod location;
mod pairwise;
mod screens;
mod search;
mod spaces;
mod subsets;
mod verify;

use proptest::test_runner::{Config, RngSeed};
use submax_core::data::{Buffer, Matrix};
use submax_core::runtime::{Context, Simd, Workers};

fn seeded(cases: u32) -> Config {
    Config {
        cases,
        rng_seed: RngSeed::Fixed(1978),
        failure_persistence: None,
        ..Config::default()
    }
}

/// One context for each SIMD level, each with its own number of threads.
fn contexts() -> Vec<Context> {
    let context = |((_, simd), threads)| Context::new(Workers::default().share(threads).unwrap(), simd, None);
    Simd::available().into_iter().zip(1..).map(context).collect()
}

fn matrix<T: Send + Sync + 'static>(entries: Vec<T>, columns: usize) -> Matrix<T> {
    Matrix {
        rows: entries.len() / columns,
        columns,
        row_stride: columns,
        column_stride: 1,
        data: Buffer::new(entries),
    }
}
