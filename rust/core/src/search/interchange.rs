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

impl Served {
    fn new(base: f64) -> Self {
        Self { first: base, second: base, slot: 0 }
    }

    #[inline(always)]
    fn consider(&mut self, value: f64, slot: u32) {
        self.second = larger(smaller(value, self.first), self.second);
        self.slot = std::hint::select_unpredictable(value > self.first, slot, self.slot);
        self.first = larger(value, self.first);
    }
}

pub struct Interchange<'a> {
    shortlist: &'a Shortlist,
    best: &'a Incumbent<'a>,
    fixed: &'a [usize],
    /// What each client has from the fixed sites.
    base: Vec<f64>,
    /// The open sites that may close. They fill the slots from 1 on; slot 0 stands for the base.
    sites: Vec<usize>,
    is_open: Vec<bool>,
    room: Room<'a>,
    served: Vec<Served>,
    /// For each client, the values and slots of the open sites that beat its base. Listed at the first exchange.
    offers: Vec<Vec<(f64, u32)>>,
    /// What closing each slot would lose, and the slot that loses least.
    losses: Vec<f64>,
    cheapest: usize,
}

impl<'a> Interchange<'a> {
    pub fn new(shortlist: &'a Shortlist, best: &'a Incumbent<'a>, fixed: &'a [usize], sites: Vec<usize>) -> Self {
        let mut is_open = vec![false; best.function.size()];
        sites.iter().for_each(|&site| is_open[site] = true);
        let (base, room) = (shortlist.levels(fixed), best.constraint.room(fixed));
        let mut served: Vec<Served> = base.iter().map(|&base| Served::new(base)).collect();
        for (slot, &site) in (1..).zip(&sites) {
            shortlist.column(site).for_each(|client, value| served[client].consider(value, slot));
        }
        let (offers, losses) = (Vec::new(), Vec::new());
        let mut search =
            Self { shortlist, best, fixed, base, sites, is_open, room, served, offers, losses, cheapest: 0 };
        search.count_losses();
        search
    }

    /// All the open sites.
    pub fn set(&self) -> Vec<usize> {
        [self.fixed, &self.sites].concat()
    }

    fn count_losses(&mut self) {
        self.room = self.best.constraint.room(&self.set());
        self.losses.clear();
        self.losses.resize(self.sites.len() + 1, 0.0);
        self.served.iter().for_each(|served| self.losses[served.slot as usize] += served.first - served.second);
        self.cheapest = (1..self.losses.len()).min_by(|&a, &b| self.losses[a].total_cmp(&self.losses[b])).unwrap_or(0);
    }

    /// Opens a site in a slot, or with 0 in a new one. Only the clients on the two sites' lists are looked at.
    fn exchange(&mut self, site: usize, mut slot: usize) {
        let Self { shortlist, base, sites, served, offers, is_open, .. } = self;
        if offers.is_empty() {
            offers.resize(base.len(), Vec::new());
            for (slot, &site) in (1..).zip(&*sites) {
                shortlist
                    .column(site)
                    .for_each(|client, value| offers[client].extend((value > base[client]).then_some((value, slot))));
            }
        }
        if slot == 0 {
            sites.push(site);
            slot = sites.len();
        } else {
            let leaving = std::mem::replace(&mut sites[slot - 1], site);
            is_open[leaving] = false;
            shortlist.column(leaving).for_each(|client, value| {
                if value > base[client] {
                    offers[client].retain(|offer| offer.1 != slot as u32);
                    served[client] = Served::new(base[client]);
                    offers[client].iter().for_each(|&(value, slot)| served[client].consider(value, slot));
                }
            });
        }
        is_open[site] = true;
        shortlist.column(site).for_each(|client, value| {
            offers[client].extend((value > base[client]).then_some((value, slot as u32)));
            served[client].consider(value, slot as u32);
        });
        self.count_losses();
    }

    /// The best way to open a site: what it gains, and the slot that it takes, or 0 for a new one. `relief` is
    /// scratch, for how much of each slot's loss the site would make good; it is zero between calls.
    fn price(&self, site: usize, relief: &mut [f64]) -> (f64, usize) {
        let (column, slots) = (self.shortlist.column(site), self.sites.len());
        let (served, mut gain) = (&self.served[..], 0.0);
        column.for_each(|client, value| {
            let served = served[client];
            gain += larger(value - served.first, 0.0);
            relief[served.slot as usize] += larger(smaller(value, served.first) - served.second, 0.0);
        });
        let mut best = (if self.room.admits(site) { gain } else { f64::NEG_INFINITY }, 0);
        let rounding = self.best.properties.rounding;
        let mut consider = |slot: usize| {
            let change = gain + std::mem::take(&mut relief[slot]) - self.losses[slot];
            if change > best.0 && slot > 0 && self.room.admits_instead(site, self.sites[slot - 1]) {
                // A large loss that is all but made good leaves mostly rounding, on which swaps could go in circles.
                best = (change - 2.0 * rounding.error(self.losses[slot], served.len()), slot);
            }
        };
        match column.clients {
            // Of the slots that the site does not touch, only the cheapest matters.
            Some(clients) if clients.len() < slots && self.room.admits_instead(site, self.sites[self.cheapest - 1]) => {
                clients.iter().for_each(|&client| consider(served[client as usize].slot as usize));
                consider(self.cheapest);
            }
            _ => (0..=slots).for_each(consider),
        }
        best
    }

    /// Exchanges sites until none of `candidates` gains.
    pub fn descend(&mut self, context: &Context, candidates: &[usize]) -> Result<()> {
        let magnitude = self.served.iter().map(|served| served.first.abs()).sum();
        let noise = 8.0 * self.best.properties.rounding.error(magnitude, 0);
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
                    self.exchange(site, slot);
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
