//! The Lagrangian dual of facility location, minimized by the volume algorithm (Barahona and Anbil, 2000).
//!
//! For any level per client, f(S) is at most the sum of the levels plus, for each site of S, what it would add to
//! clients at those levels. Every choice of levels thus gives a true bound, and the search only makes it lower.

use super::{Packing, Shortlist};
use crate::functions::Properties;
use crate::kernels::{larger, sum, sum_by};
use crate::search::Room;
use crate::{Context, Result};

pub fn knob(name: &str, default: f64) -> f64 {
    static KNOBS: std::sync::OnceLock<Vec<(String, f64)>> = std::sync::OnceLock::new();
    let all = KNOBS.get_or_init(|| {
        std::env::vars()
            .filter(|(k, _)| k.starts_with("K_"))
            .map(|(k, v)| (k[2..].to_string(), v.parse().unwrap()))
            .collect()
    });
    all.iter().find(|(k, _)| k == name).map_or(default, |(_, v)| *v)
}

/// How eagerly to step.
#[derive(Clone, Copy)]
pub struct Pace {
    /// The first step, as a multiple of Polyak's.
    pub step: f64,
    /// The weight of the newest subgradient in the direction.
    pub blend: f64,
    /// Failures in a row before the step shrinks.
    pub patience: usize,
}

impl Pace {
    pub fn thorough() -> Self {
        Self { step: knob("RSTEP", 0.3), blend: knob("RBLEND", 0.1), patience: knob("RPAT", 10.0) as usize }
    }
}

pub struct Dual<'a> {
    shortlist: &'a Shortlist,
    room: Room<'a>,
    free: Vec<usize>,
    /// What the open sites give. No level is below it.
    floors: Vec<f64>,
    /// The best levels so far, their sum, and the packing of the free sites' gains at them.
    pub levels: Vec<f64>,
    pub constant: f64,
    pub packing: Packing,
    /// How often each free site was packed of late: an estimate of the fractional optimum.
    pub shares: Vec<f64>,
    direction: Vec<f64>,
    pub pace: Pace,
    failures: usize,
    /// The entries that one step reads.
    pub cost: usize,
}

impl<'a> Dual<'a> {
    pub fn new(
        context: &Context,
        shortlist: &'a Shortlist,
        room: Room<'a>,
        (open, free): (&[usize], &[usize]),
        start: &[f64],
        pace: Pace,
    ) -> Result<Self> {
        let floors = shortlist.levels(open);
        // With one pick left, the plain gains are exact.
        let start = if room.picks == 1 { &floors } else { start };
        let levels: Vec<f64> = start.iter().zip(&floors).map(|(&level, &floor)| level.max(floor)).collect();
        let entries = |&site: &usize| {
            let column = shortlist.column(site);
            8 + column.scores.len() * if column.clients.is_some() { 3 } else { 1 }
        };
        let mut dual = Self {
            shortlist,
            packing: Packing::new(&room, &[], Vec::new()),
            room,
            free: free.to_vec(),
            constant: sum(&levels),
            levels,
            shares: vec![0.0; free.len()],
            direction: vec![0.0; floors.len()],
            pace,
            failures: 0,
            cost: free.iter().map(entries).sum::<usize>() + 8 * floors.len(),
            floors,
        };
        let (levels, packing) = (dual.levels.clone(), dual.pack(context, &dual.levels)?);
        dual.blend(context, &levels, &packing, 1.0);
        dual.packing = packing;
        Ok(dual)
    }

    /// The bound before rounding is accounted for.
    pub fn value(&self) -> f64 {
        self.constant + self.packing.total
    }

    /// Turns a total of the packing into a true bound.
    pub fn securing(&self, properties: Properties) -> impl Fn(f64) -> f64 + use<> {
        // Weighting rounds each value by a share of its size, and a gain in a list is one long sum.
        let magnitude = 2.0 * (sum_by(&self.levels, &self.levels, |level, _| level.abs()) + self.packing.total);
        let (constant, long_sums) = (self.constant, self.levels.len() as f64 * f64::EPSILON * self.packing.total / 2.0);
        move |total| properties.secure(constant + total + long_sums, magnitude)
    }

    fn pack(&self, context: &Context, levels: &[f64]) -> Result<Packing> {
        let mut scores = vec![0.0; self.free.len()];
        context.fill(self.cost / self.free.len().max(1) / 2, &self.free, &mut scores, |sites, scores| {
            context.simd.run(
                #[inline(always)]
                || {
                    for (&site, score) in sites.iter().zip(scores) {
                        *score = self.shortlist.gain(site, levels);
                    }
                },
            );
        })?;
        Ok(Packing::new(&self.room, &self.free, scores))
    }

    /// Moves the direction and the shares toward this packing's. Returns whether the two directions agreed.
    fn blend(&mut self, context: &Context, levels: &[f64], packing: &Packing, weight: f64) -> bool {
        self.shares.iter_mut().for_each(|share| *share *= 1.0 - weight);
        // A client served twice should ask for more, and one not served for less.
        let mut surplus = vec![-1.0; levels.len()];
        context.simd.run(
            #[inline(always)]
            || {
                for &(position, share) in &packing.picks {
                    self.shares[position] += weight * share;
                    let column = self.shortlist.column(self.free[position]);
                    let served = |value: f64, level: f64| if value > level { share } else { 0.0 };
                    if column.clients.is_some() {
                        column.for_each(|client, value| surplus[client] += served(value, levels[client]));
                    } else {
                        for ((surplus, &value), &level) in surplus.iter_mut().zip(column.scores).zip(levels) {
                            *surplus += served(value, level);
                        }
                    }
                }
                for ((surplus, level), floor) in surplus.iter_mut().zip(levels).zip(&self.floors) {
                    *surplus = if level > floor { *surplus } else { larger(*surplus, 0.0) };
                }
                let agreed = sum_by(&surplus, &self.direction, |new, old| new * old) >= 0.0;
                self.direction.iter_mut().zip(&surplus).for_each(|(old, new)| *old += weight * (new - *old));
                agreed
            },
        )
    }

    /// Takes one step toward `target`, a value that the bound cannot go below. Returns whether the bound fell.
    pub fn step(&mut self, context: &Context, target: f64) -> Result<bool> {
        context.check()?;
        let (weights, mut levels) = (&self.shortlist.weights, self.levels.clone());
        let constant = context.simd.run(
            #[inline(always)]
            || {
                let norm = sum_by(&self.direction, weights, |slope, weight| weight * slope * slope);
                let length = self.pace.step * (self.value() - target).max(0.0) / norm;
                let length = if length.is_finite() { length } else { 0.0 };
                for (((level, slope), weight), &floor) in
                    levels.iter_mut().zip(&self.direction).zip(weights).zip(&self.floors)
                {
                    *level = larger(*level + length * (weight * slope), floor);
                }
                sum(&levels)
            },
        );
        let packing = self.pack(context, &levels)?;
        let agreed = self.blend(context, &levels, &packing, self.pace.blend);
        let fell = constant + packing.total < self.value();
        if fell {
            (self.levels, self.constant, self.packing, self.failures) = (levels, constant, packing, 0);
            if agreed {
                self.pace.step = (self.pace.step * knob("GROW", 1.1)).min(2.0);
            }
        } else {
            self.failures += 1;
            if self.failures >= self.pace.patience {
                (self.pace.step, self.failures) = (self.pace.step * knob("SHRINK", 0.66), 0);
            }
        }
        Ok(fell)
    }
}
