//! The exact proximal step of the levels.
//!
//! A level sets out along its slope, and each site's value that it passes takes that site's share off the slope. It may
//! come to rest at such a value, where the optimum tends to be.

use std::ops::Range;

use crate::functions::Column;
use crate::kernels::larger;

/// The list of a site that has a share.
pub struct SharedColumn<'a> {
    pub column: Column<'a>,
    pub share: f64,
}

/// The step for a run of clients. Its slices have a place for each of them.
pub struct ProximalStep<'a> {
    pub support: Vec<SharedColumn<'a>>,
    pub clients: Range<usize>,
    pub floors: &'a [f64],
    pub scales: &'a [f64],
    pub length: f64,
}

/// A site's value that a client's level passes on its way.
struct Breakpoint {
    client: usize,
    /// The bits of its distance from the level, which sort as that does.
    distance: u64,
    /// The place of the site in the support, which settles ties.
    place: usize,
    value: f64,
}

impl ProximalStep<'_> {
    #[inline(always)]
    pub fn move_levels(&self, levels: &mut [f64]) {
        let mut ends = self.ends_at_first_slope(levels);
        for Breakpoint {
            client, value, place, ..
        } in self.breakpoints(levels, &ends)
        {
            let slowing = self.length * self.scales[client] * self.support[place].share;
            let end = ends[client];
            ends[client] = if value > levels[client] {
                (end - slowing).max(value).min(end)
            } else {
                (end + slowing).min(value).max(end)
            };
        }
        for ((level, end), &floor) in levels.iter_mut().zip(ends).zip(self.floors) {
            *level = larger(end, floor);
        }
    }

    /// Where each level would end if it kept the slope that it has now.
    #[inline(always)]
    fn ends_at_first_slope(&self, levels: &[f64]) -> Vec<f64> {
        // Slices of one known length let the loops over full columns be vectorized.
        let count = self.clients.len();
        let levels = &levels[..count];
        // The shares of the sites that give a client more than its level, and of those that give at least as much.
        let mut above = vec![0.0; count];
        let mut reaching = vec![0.0; count];
        for &SharedColumn { column, share } in &self.support {
            let above = &mut above[..count];
            let reaching = &mut reaching[..count];
            column.for_each_in(self.clients.clone(), |client, value| {
                above[client] += share * f64::from(value > levels[client]);
                reaching[client] += share * f64::from(value >= levels[client]);
            });
        }
        let slope = |client: usize| larger(above[client] - 1.0, 0.0) - larger(1.0 - reaching[client], 0.0);
        (0..count)
            .map(|client| levels[client] + self.length * self.scales[client] * slope(client))
            .collect()
    }

    /// The values strictly between the levels and their `ends`: for each client, the nearest first.
    #[inline(always)]
    fn breakpoints(&self, levels: &[f64], ends: &[f64]) -> Vec<Breakpoint> {
        let levels = &levels[..self.clients.len()];
        let stop = |(&end, &floor): (&f64, &f64)| larger(end, floor);
        let stops: Vec<f64> = ends.iter().zip(self.floors).map(stop).collect();
        let mut passed = Vec::new();
        for (place, shared) in self.support.iter().enumerate() {
            shared.column.for_each_in(self.clients.clone(), |client, value| {
                if (value - levels[client]) * (stops[client] - value) > 0.0 {
                    passed.push(Breakpoint {
                        client,
                        distance: (value - levels[client]).abs().to_bits(),
                        place,
                        value,
                    });
                }
            });
        }
        passed.sort_unstable_by_key(|point| (point.client, point.distance, point.place));
        passed
    }
}
