use std::sync::Arc;

use fastrand::Rng;
use submax_core::data::implicit::{ImplicitMatrix, Precision, RankingQuery, Rise};
use submax_core::data::screen::{Purpose, Screen};
use submax_core::data::{Metric, Pairwise};
use submax_core::kernels::codes;
use submax_core::runtime::Context;

use crate::pairwise::{naive, stored};
use crate::{contexts, matrix};

const METRICS: [Metric; 4] = [Metric::Cosine, Metric::Dot, Metric::Euclidean, Metric::SquaredEuclidean];
/// Enough for any screen to be built.
const MANY_PAIRS: usize = usize::MAX / 2;

#[derive(Clone, Copy, Debug)]
enum Shape {
    Topics,
    Noise,
    Outlier,
    Ties,
    UnequalNorms,
    FarAway,
    Tiny,
}

const SHAPES: [Shape; 7] = [
    Shape::Topics,
    Shape::Noise,
    Shape::Outlier,
    Shape::Ties,
    Shape::UnequalNorms,
    Shape::FarAway,
    Shape::Tiny,
];

/// Float32 values. But for noise, the points lie near a few directions, so that they have leading components.
fn points(shape: Shape, count: usize, dimension: usize, random: &mut Rng) -> Vec<Vec<f64>> {
    let mut noise = |length: usize| (0..length).map(|_| random.f64() - 0.5).collect::<Vec<_>>();
    let directions: Vec<Vec<f64>> = (0..8).map(|_| noise(dimension)).collect();
    let point = |index: usize| {
        let shares = noise(directions.len());
        let own = noise(dimension);
        let coordinate = |axis: usize| {
            let terms = directions.iter().zip(&shares);
            let along: f64 = terms.map(|(direction, share)| direction[axis] * share).sum();
            let usual = along + 0.05 * own[axis];
            match shape {
                Shape::Noise => own[axis],
                Shape::Outlier if index == 5 => 1e6 * usual,
                Shape::Topics | Shape::Outlier => usual,
                Shape::Ties => (3.0 * along).round() + f64::from(axis == 0) * 9.0,
                Shape::UnequalNorms => usual * 10f64.powi(index as i32 % 7 - 3),
                Shape::FarAway => usual + 1000.0,
                Shape::Tiny => usual * 1e-12,
            }
        };
        (0..dimension).map(|axis| f64::from(coordinate(axis) as f32)).collect()
    };
    (0..count).map(point).collect()
}

/// Without `clients`, the sites are the clients.
fn pairwise_of(context: &Context, metric: Metric, sites: &[Vec<f64>], clients: Option<&[Vec<f64>]>) -> Pairwise {
    let side = |points: &[Vec<f64>]| Arc::new(matrix(points.concat(), points[0].len()));
    Pairwise::new(context, metric, side(sites), clients.map(|clients| side(clients) as _)).unwrap()
}

fn assert_bounds(context: &Context, screen: &Screen, scores: &[Vec<f64>], case: &str) {
    let rows = screen.clients.rows(0..scores.len(), Purpose::Bound);
    let columns = screen.candidates.all_columns(Purpose::Bound);
    codes::multiply(context.simd, &rows, &columns, &mut |client, bounds| {
        for (&bound, &score) in bounds.iter().zip(&scores[client]) {
            assert!(f64::from(bound) >= screen.encoding.closeness(score), "{case}");
        }
    });
}

#[test]
fn a_screen_bounds_every_true_score() {
    let random = &mut Rng::with_seed(0);
    for (shape, metric) in SHAPES
        .into_iter()
        .flat_map(|shape| METRICS.map(|metric| (shape, metric)))
    {
        let all = points(shape, 150, random.usize(64..600), random);
        // Some clients are also sites, for a bound is closest at a distance of 0.
        let (sites, clients) = (&all[..100], &all[80..]);
        let sign = metric.sign::<f64>();
        let scores_of = |client: &Vec<f64>| sites.iter().map(|site| sign * naive(metric, client, site)).collect();
        let scores: Vec<Vec<f64>> = clients.iter().map(scores_of).collect();
        for context in contexts() {
            let case = format!("{shape:?}, {metric:?}");
            let pairwise = pairwise_of(&context, metric, sites, Some(clients));
            let screens = pairwise.screens(&context, MANY_PAIRS).unwrap();
            assert!(screens.len() > usize::from(matches!(shape, Shape::Topics)), "{case}");
            for screen in screens {
                assert_bounds(&context, screen, &scores, &case);
            }
        }
    }
}

/// Asks a matrix for its best scores, and compares the answers with all its `scores`, which are given site by site.
fn assert_answers(context: &Context, matrix: &ImplicitMatrix, scores: &[Vec<f64>], random: &mut Rng, case: &str) {
    const DEPTH: usize = 3;
    let pairwise = &matrix.pairwise;
    let sites = Vec::from_iter(0..scores.len());
    let clients = Vec::from_iter(0..pairwise.clients.count());
    let floor = if pairwise.metric.is_distance() {
        f64::NEG_INFINITY
    } else {
        0.0
    };
    let query = RankingQuery {
        clients: pairwise.clients.at(&clients),
        sites: pairwise.candidates.at(&sites),
        depth: DEPTH,
        floor,
    };
    let best = matrix.rank(context, query).unwrap();
    for &client in &clients {
        let mut order = sites.clone();
        order.retain(|&site| scores[site][client] > floor);
        order.sort_by(|&a, &b| scores[b][client].total_cmp(&scores[a][client]));
        order.truncate(DEPTH);
        assert_eq!(best.sites(client).collect::<Vec<_>>(), order, "{case}");
    }

    // A level just below a score is where a bound that is too low would hide a pair.
    let level = |&client: &usize| {
        let score = best.score(client, random.usize(..DEPTH));
        [score, score.next_down()][random.usize(..2)].max(floor)
    };
    let levels: Vec<f64> = clients.iter().map(level).collect();
    let lists = matrix
        .list_above(context, &sites, &levels, usize::MAX)
        .unwrap()
        .unwrap();
    let rise = |&client: &usize| Rise {
        client,
        weight: 1.0,
        before: levels[client],
        after: f64::INFINITY,
    };
    let rises: Vec<Rise> = clients.iter().map(rise).collect();
    let ceilings = matrix.losses_of_ceilings(context, &sites, &rises).unwrap();
    assert_eq!(ceilings.is_some(), codes::is_fast(context.simd), "{case}");
    for (site, column) in scores.iter().enumerate() {
        let entries = column.iter().copied().enumerate();
        let above: Vec<_> = entries.filter(|&(client, score)| score > levels[client]).collect();
        assert_eq!(lists[site].entries().collect::<Vec<_>>(), above, "{case}");
        let gain: f64 = above.iter().map(|&(client, score)| score - levels[client]).sum();
        assert!(
            ceilings.as_ref().is_none_or(|ceilings| ceilings[site] >= gain),
            "{case}"
        );
    }
}

#[test]
fn a_screen_changes_no_answer() {
    let random = &mut Rng::with_seed(1);
    let contexts = contexts();
    let cases = SHAPES
        .into_iter()
        .flat_map(|shape| METRICS.map(|metric| (shape, metric)));
    for ((shape, metric), context) in cases.zip(contexts.iter().cycle()) {
        // Past 512 coordinates, a product is summed in parts.
        let dimension = [random.usize(32..130), 530][usize::from(random.u8(..5) == 0)];
        let all = points(shape, 800, dimension, random);
        let clients = random.bool().then(|| &all[200..]);
        let pairwise = pairwise_of(context, metric, &all[..650], clients);
        assert!(pairwise.whole_screen(context, MANY_PAIRS).unwrap().is_some());
        if random.bool() {
            pairwise.screens(context, MANY_PAIRS).unwrap();
        }
        let (precision, mut scores) = match random.u8(..3) {
            0 => (Precision::Double, stored::<f64>(context, &pairwise)),
            _ => (Precision::Single, stored::<f32>(context, &pairwise)),
        };
        for score in scores.iter_mut().flatten() {
            *score *= metric.sign::<f64>();
        }
        let matrix = ImplicitMatrix {
            pairwise: Arc::new(pairwise),
            precision,
            memory: 0,
        };
        assert_answers(context, &matrix, &scores, random, &format!("{shape:?}, {metric:?}"));
    }
}

/// If this fails, nothing is wrong, but no screen is used.
#[test]
#[cfg(target_arch = "x86_64")]
fn a_pair_by_itself_has_the_bits_of_its_tile() {
    let random = &mut Rng::with_seed(2);
    for context in contexts().iter().filter(|context| codes::is_fast(context.simd)) {
        for dimension in [32, 77, 384, 513, 784, 1536] {
            let sites = points(Shape::Topics, 20, dimension, random);
            let pairwise = pairwise_of(context, Metric::Cosine, &sites, None);
            assert!(pairwise.whole_screen(context, MANY_PAIRS).unwrap().unwrap().is_trusted);
        }
    }
}
