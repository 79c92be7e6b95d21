use std::sync::Arc;

use fastrand::Rng;
use proptest::prelude::*;
use submax_core::data::implicit::{ImplicitMatrix, Precision};
use submax_core::data::space::{Road, Roads, Role, Space, map_above, map_of};
use submax_core::data::{Metric, Pairwise, ToWhole};
use submax_core::runtime::Context;

use crate::pairwise::stored;
use crate::{contexts, matrix, seeded};

/// Asks a space everything, and compares the answers with those of its distances, which are given site by site.
fn compare(
    context: &Context,
    space: &dyn Space,
    distances: &[Vec<f64>],
    random: &mut Rng,
) -> Result<(), TestCaseError> {
    let clients = space.count(Role::Clients);
    let count = random.usize(..=distances.len());
    let mut sites = random.choose_multiple(0..distances.len(), count);
    random.shuffle(&mut sites);
    // Levels at a score, and a last digit to either side of it, are where rounding could hide a pair.
    let level = |client: usize| {
        let score = -distances[random.usize(..distances.len())][client].min(1e9);
        [score, score.next_down(), score.next_up(), score / 2.0][random.usize(..4)]
    };
    let levels: Vec<f64> = (0..clients).map(level).collect();
    let weights: Vec<f64> = (0..clients).map(|_| random.u8(..4).into()).collect();

    let lists = map_above(context, space, &sites, &levels, |list| {
        list.entries().collect::<Vec<_>>()
    })
    .unwrap();
    let gains = space.gains_above(context, &sites, &levels, &weights).unwrap();
    let weighted_radii: f64 = levels.iter().zip(&weights).map(|(level, weight)| -level * weight).sum();
    for (place, &site) in sites.iter().enumerate() {
        let scores = distances[site].iter().map(|distance| -distance).enumerate();
        let above: Vec<_> = scores.filter(|&(client, score)| score > levels[client]).collect();
        let excess = |&(client, score): &(usize, f64)| weights[client] * (score - levels[client]);
        let gain: f64 = above.iter().map(excess).sum();
        prop_assert_eq!(&lists[place], &above);
        prop_assert!(gains[place] >= gain * (1.0 - 1e-13));
        prop_assert!(gains[place] <= gain + 1e-6 * weighted_radii.abs());
    }

    let depth = random.usize(1..5);
    let best = space.best(context, &sites, depth, f64::NEG_INFINITY).unwrap();
    let limit = -levels[0];
    let rows = space.rows_within(context, &Vec::from_iter(0..clients), limit).unwrap();
    for (client, row) in rows.iter().enumerate() {
        let distance = |place: &usize| distances[sites[*place]][client];
        let mut places: Vec<usize> = (0..count).filter(|place| distance(place).is_finite()).collect();
        places.sort_by(|a, b| distance(a).total_cmp(&distance(b)));
        places.truncate(depth);
        let found: Vec<usize> = best.sites(client).collect();
        let of = |places: &[usize]| places.iter().map(distance).collect::<Vec<_>>();
        prop_assert_eq!(of(&found), of(&places));
        prop_assert!((0..found.len()).all(|rank| best.score(client, rank) == -distance(&found[rank])));
        // Along roads, rounding may turn a near tie at one node into a tie at the next.
        prop_assert!(found == places || space.features().is_none() && !space.is_whole());

        let all = (0..).zip(distances).map(|(site, column)| (site, column[client]));
        let within: Vec<(u32, f64)> = all.filter(|&(_, distance)| distance < limit).collect();
        prop_assert_eq!(
            row.iter().map(|reach| (reach.site, reach.distance)).collect::<Vec<_>>(),
            within
        );
    }
    Ok(())
}

/// On a coarse grid, so that many tie; or anywhere. Degrees reach the poles and both sides of the date line.
fn coordinates(metric: Metric, count: usize, is_on_a_grid: bool, random: &mut Rng) -> Vec<f64> {
    let coordinate = |place: usize| {
        let share = if is_on_a_grid {
            f64::from(random.u8(..=6)) / 6.0
        } else {
            random.f64()
        };
        match (metric, place % 2) {
            (Metric::Haversine, 0) => 180.0 * share - 90.0,
            (Metric::Haversine, _) => 360.0 * share - 180.0,
            _ => 1000.0 + 7.3 * share,
        }
    };
    (0..count).map(coordinate).collect()
}

/// Bellman and Ford's method, which adds up each path from the site's end.
fn distances_to(site: u32, nodes: usize, roads: &[Road]) -> Vec<f64> {
    let mut distances = vec![f64::INFINITY; nodes];
    distances[site as usize] = 0.0;
    for road in roads.iter().cycle().take(nodes * roads.len()) {
        let through = distances[road.head as usize] + road.length;
        distances[road.tail as usize] = distances[road.tail as usize].min(through);
    }
    distances
}

proptest! {
    #![proptest_config(seeded(300))]

    #[test]
    fn boxes_find_what_the_stored_matrix_holds(sites in 1..400usize, clients in 1..300usize, axes in 1..=6usize, seed: u64) {
        let random = &mut Rng::with_seed(seed);
        let metric = [Metric::Euclidean, Metric::SquaredEuclidean, Metric::Manhattan, Metric::Haversine][random.usize(..4)];
        let axes = if metric == Metric::Haversine { 2 } else { axes };
        let is_on_a_grid = random.bool();
        let mut points = |count: usize| Arc::new(matrix(coordinates(metric, count * axes, is_on_a_grid, random), axes));
        let (sites, clients) = (points(sites), points(clients));
        let is_single = metric != Metric::Haversine && random.bool();
        let rounding = [ToWhole::Floor, ToWhole::Nearest, ToWhole::Ceiling].get(random.usize(..9)).copied();
        for context in contexts() {
            let mut pairwise = Pairwise::new(&context, metric, sites.clone(), Some(clients.clone())).unwrap();
            pairwise.rounding = rounding;
            let (precision, distances) = match is_single {
                true => (Precision::Single, stored::<f32>(&context, &pairwise)),
                false => (Precision::Double, stored::<f64>(&context, &pairwise)),
            };
            let map = map_of(&context, ImplicitMatrix { pairwise: Arc::new(pairwise), precision, memory: 0 }).unwrap();
            prop_assert!(!map.is_whole() || distances.concat().iter().all(|distance| distance.fract() == 0.0));
            compare(&context, &*map, &distances, random)?;
        }
    }

    #[test]
    fn roads_find_the_shortest_paths(nodes in 1..40u32, roads in 0..120usize, seed: u64) {
        let random = &mut Rng::with_seed(seed);
        let unit = if random.bool() { 0.1 } else { 1.0 };
        let road = |_| Road { tail: random.u32(..nodes), head: random.u32(..nodes), length: unit * f64::from(random.u8(..5)) };
        let roads: Vec<Road> = (0..roads).map(road).collect();
        let mut places = || (0..random.usize(1..50)).map(|_| random.u32(..nodes)).collect::<Vec<_>>();
        let (sites, clients) = (places(), places());
        let column = |&site: &u32| {
            let of_nodes = distances_to(site, nodes as usize, &roads);
            clients.iter().map(|&client| of_nodes[client as usize]).collect()
        };
        let distances: Vec<Vec<f64>> = sites.iter().map(column).collect();
        let network = Roads::new(nodes as usize, &roads, sites, clients);
        for context in contexts() {
            let span = network.span(&context).unwrap();
            for distance in distances.concat() {
                prop_assert!(distance < span.longest || distance.is_infinite() && !span.every_site_serves_all);
            }
            compare(&context, &network, &distances, random)?;
        }
    }
}
