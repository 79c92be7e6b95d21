//! Moving sites toward the middle of their clients (Cooper, 1964).
//!
//! Where clients lie evenly, a selection gains only if many of its sites shift a little together, which swaps among a
//! few candidates do not find. So the sites move freely for a while, and only then settle on the nearest real ones.

use super::{Point, rank_points};
use crate::data::{Metric, Pairwise};
use crate::kernels::Float;
use crate::runtime::{Context, Result};

const STEPS: usize = 40;
/// A site keeps this share of its last move, which speeds the slow drift of whole regions (Polyak, 1964). It keeps ever
/// less in the last few steps, and so comes to rest.
const MOMENTUM: f64 = 0.95;
const BRAKING_STEPS: f64 = 14.0;
/// A step goes this many times as far as Weiszfeld's. That is too short, as the clients of a site change with it.
const OVERSHOOT: f64 = 2.5;

/// How the clients of one site pull at it.
#[derive(Clone, Copy)]
struct Pull<const AXES: usize> {
    force: [f64; AXES],
    /// How fast the force falls as the site gives way to it.
    stiffness: f64,
    /// The weight of the clients at the site itself, who hold it back (Vardi and Zhang, 2000).
    friction: f64,
}

impl<const AXES: usize> Pull<AXES> {
    const NONE: Self = Self {
        force: [0.0; AXES],
        stiffness: 0.0,
        friction: 0.0,
    };

    fn add(&mut self, metric: Metric, way: [f64; AXES], weight: f64) {
        let stiffness = match metric {
            Metric::SquaredEuclidean => weight,
            _ => weight / length(way),
        };
        if !stiffness.is_finite() {
            self.friction += weight;
            return;
        }
        self.stiffness += stiffness;
        for (force, way) in self.force.iter_mut().zip(way) {
            *force += stiffness * way;
        }
    }

    fn step(&self) -> [f64; AXES] {
        let scale = OVERSHOOT * (1.0 - self.friction / length(self.force)).max(0.0) / self.stiffness;
        self.force
            .map(|force| if scale.is_finite() { scale * force } else { 0.0 })
    }
}

fn length<const AXES: usize>(vector: [f64; AXES]) -> f64 {
    vector.iter().map(|along| along * along).sum::<f64>().sqrt()
}

/// For each of `sites`, the site at which it ends. The first `fixed` do not move.
pub fn relocate<T: Float, const AXES: usize>(
    context: &Context,
    pairwise: &Pairwise,
    clients: &[Point<T, AXES>],
    weights: &[f64],
    sites: &[usize],
    fixed: usize,
) -> Result<Vec<usize>> {
    let mut centres = pairwise.locate::<T, AXES>(context, pairwise.candidates.at(sites))?;
    let mut shuffled = clients.to_vec();
    let mut velocities = vec![[0.0; AXES]; centres.len()];
    for steps_left in (0..STEPS).rev() {
        let momentum = MOMENTUM * (steps_left as f64 / BRAKING_STEPS).min(1.0);
        let nearest = rank_points(context, pairwise, &mut shuffled, &centres)?;
        let mut pulls = vec![Pull::<AXES>::NONE; centres.len()];
        for (client, (point, &weight)) in clients.iter().zip(weights).enumerate() {
            if let Some(place) = nearest.site(client, 0) {
                let way = |axis: usize| (point.coordinates[axis] - centres[place].coordinates[axis]).to_f64();
                pulls[place].add(pairwise.metric, std::array::from_fn(way), weight);
            }
        }
        for ((centre, velocity), pull) in centres.iter_mut().zip(&mut velocities).zip(pulls).skip(fixed) {
            let step = pull.step();
            *velocity = std::array::from_fn(|axis| momentum * velocity[axis] + step[axis]);
            let moved: [f64; AXES] = std::array::from_fn(|axis| centre.coordinates[axis].to_f64() + velocity[axis]);
            let divisor = match pairwise.metric {
                Metric::Haversine => length(moved).max(f64::MIN_POSITIVE),
                _ => 1.0,
            };
            centre.coordinates = moved.map(|along| T::round_from(along / divisor));
        }
    }
    let all = Vec::from_iter(0..pairwise.candidates.count());
    let candidates = pairwise.locate(context, pairwise.candidates.at(&all))?;
    let nearest = rank_points(context, pairwise, &mut centres, &candidates)?;
    let settled = |(place, &site): (usize, &usize)| nearest.site(place, 0).filter(|_| place >= fixed).unwrap_or(site);
    Ok(sites.iter().enumerate().map(settled).collect())
}
