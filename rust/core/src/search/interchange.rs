//! Fast swaps for facility location: one walk down a site's list prices its exchange with every open site
//! (Whitaker, 1983), and an exchange that gains is made at once (Schubert and Rousseeuw, 2021).

use super::Room;
use super::incumbent::Incumbent;
use crate::bounds::Shortlist;
use crate::kernels::{larger, smaller};
use crate::{Context, Result};

/// Sites that are priced together, in parallel, before the best of them are tried in turn.
const BATCH: usize = 64;

/// A client's best and second-best value, and the slot of the site that gives the best.
#[derive(Clone, Copy)]
struct Served {
    first: f64,
    second: f64,
    slot: u32,
}

pub struct Interchange<'a> {
    shortlist: &'a Shortlist,
    best: &'a Incumbent<'a>,
    fixed: &'a [usize],
    /// What each client has from the fixed sites.
    base: Vec<f64>,
    /// The open sites that may close. One slot past them stands for the base.
    sites: Vec<usize>,
    is_open: Vec<bool>,
    room: Room<'a>,
    served: Vec<Served>,
    /// What closing each slot would lose, and the slot that loses least.
    losses: Vec<f64>,
    cheapest: usize,
}

impl<'a> Interchange<'a> {
    pub fn new(shortlist: &'a Shortlist, best: &'a Incumbent<'a>, fixed: &'a [usize], sites: Vec<usize>) -> Self {
        let mut is_open = vec![false; best.function.size()];
        sites.iter().for_each(|&site| is_open[site] = true);
        let (base, room) = (shortlist.levels(fixed), best.constraint.room(fixed));
        let (served, losses) = (Vec::new(), Vec::new());
        let mut search = Self { shortlist, best, fixed, base, sites, is_open, room, served, losses, cheapest: 0 };
        search.assign();
        search
    }

    /// All the open sites.
    pub fn set(&self) -> Vec<usize> {
        [self.fixed, &self.sites].concat()
    }

    fn assign(&mut self) {
        let slots = self.sites.len();
        self.room = self.best.constraint.room(&self.set());
        self.served.clear();
        self.served.extend(self.base.iter().map(|&base| Served { first: base, second: base, slot: slots as u32 }));
        for (slot, &site) in (0..).zip(&self.sites) {
            self.shortlist.column(site).for_each(|client, value| {
                let served = &mut self.served[client];
                served.second = larger(smaller(value, served.first), served.second);
                served.slot = std::hint::select_unpredictable(value > served.first, slot, served.slot);
                served.first = larger(value, served.first);
            });
        }
        self.losses.clear();
        self.losses.resize(slots + 1, 0.0);
        self.served.iter().for_each(|served| self.losses[served.slot as usize] += served.first - served.second);
        self.cheapest = (0..slots).min_by(|&a, &b| self.losses[a].total_cmp(&self.losses[b])).unwrap_or(0);
    }

    /// The best way to open a site: what it gains, and the slot that it takes, which may be a new one. `relief` is
    /// scratch, for how much of each slot's loss the site would make good; it is zero between calls.
    fn price(&self, site: usize, relief: &mut [f64]) -> (f64, usize) {
        let (column, slots) = (self.shortlist.column(site), self.sites.len());
        let (served, mut gain) = (&self.served[..], 0.0);
        column.for_each(|client, value| {
            let served = served[client];
            gain += larger(value - served.first, 0.0);
            relief[served.slot as usize] += larger(smaller(value, served.first) - served.second, 0.0);
        });
        let mut best = (if self.room.admits(site) { gain } else { f64::NEG_INFINITY }, slots);
        let mut consider = |slot: usize| {
            let change = gain + std::mem::take(&mut relief[slot]) - self.losses[slot];
            if change > best.0 && slot < slots && self.room.admits_instead(site, self.sites[slot]) {
                best = (change, slot);
            }
        };
        match column.clients {
            // Of the slots that the site does not touch, only the cheapest matters.
            Some(clients) if clients.len() < slots && self.room.admits_instead(site, self.sites[self.cheapest]) => {
                clients.iter().for_each(|&client| consider(served[client as usize].slot as usize));
                consider(self.cheapest);
            }
            _ => (0..=slots).for_each(consider),
        }
        best
    }

    /// Exchanges sites until none of `candidates` gains.
    pub fn descend(&mut self, context: &Context, candidates: &[usize]) -> Result<()> {
        let noise = self.best.properties.tolerance(self.served.iter().map(|served| served.first.abs()).sum());
        let cost =
            candidates.iter().map(|&site| self.shortlist.cost(site) + 32).sum::<usize>() / candidates.len().max(1);
        // Every batch is spread over all candidates, because neighbors tend to make the same exchange.
        let (batches, mut failures) = (candidates.len().div_ceil(BATCH), 0);
        for first in (0..batches).cycle() {
            context.check()?;
            let batch = candidates[first..].iter().copied().step_by(batches);
            let batch: Vec<usize> = batch.filter(|&site| !self.is_open[site]).collect();
            let (mut changes, relief) = (vec![0.0; batch.len()], || vec![0.0; self.sites.len() + 1]);
            context.fill(2 * cost, &batch, &mut changes, |sites, changes| {
                let mut relief = relief();
                sites.iter().zip(changes).for_each(|(&site, change)| *change = self.price(site, &mut relief).0);
                Ok(())
            })?;
            self.best.spend(batch.len() as u64, (2 * cost * batch.len()) as u64)?;
            let mut gaining: Vec<_> = changes.into_iter().zip(batch).filter(|&(change, _)| change > noise).collect();
            gaining.sort_by(|a, b| b.0.total_cmp(&a.0));
            failures = if gaining.is_empty() { failures + 1 } else { 0 };
            for (_, site) in gaining {
                let (change, slot) = self.price(site, &mut vec![0.0; self.sites.len() + 1]);
                if change > noise {
                    match self.sites.get_mut(slot) {
                        Some(leaving) => self.is_open[std::mem::replace(leaving, site)] = false,
                        None => self.sites.push(site),
                    }
                    self.is_open[site] = true;
                    self.assign();
                    context.check()?;
                }
            }
            if failures == batches {
                break;
            }
        }
        Ok(())
    }
}
