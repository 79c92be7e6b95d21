//! Fast swaps for facility location (Whitaker, 1983), made as soon as they are found (Schubert and Rousseeuw, 2021).
//!
//! Pricing the exchange of a new site with each of k open ones looks like k evaluations. But if every client's best
//! and second-best values are known, it splits into three parts:
//!
//! ```text
//! change = gain of the new site - loss of closing the old one + relief
//! ```
//!
//! The *gain* is what the new site gives clients above their best value. The *loss* is what the old site's clients
//! would give up by falling back on their second best; it does not depend on the new site, and is kept up to date. The
//! *relief* is the part of that loss which the new site makes good. Gain and relief come from the clients on the new
//! site's list alone, so one walk down that list prices all k exchanges. A site's own value is a part of its gain
//! and of its loss, and a site whose loss is negative is closed with none in its place.
//!
//! The invariant: `served`, `losses` and `room` describe the open sites exactly, between any two exchanges. Every
//! exchange gains more than rounding can explain, so the search ends, and it may be stopped at any time.

mod losses;

use std::sync::Mutex;

use self::losses::Losses;
use crate::constraints::{Constraint, Room};
use crate::functions::listed::Listed;
use crate::kernels::{larger, smaller};
use crate::rounding::Rounding;
use crate::runtime::{CHECKS_INVARIANTS, Context, Result, check_invariant};

/// The fewest sites that are priced together, in parallel, before the best of them are tried in turn.
const BATCH: usize = 64;
/// The most slots that are all tried for a site with a short list.
const MOST_SCANNED: usize = 1024;
/// The slot of no site. A client in it has only its base, and a site that enters it displaces none.
const NO_SLOT: usize = 0;

/// What the site in one slot gives a client.
#[derive(Clone, Copy)]
struct Offer {
    value: f64,
    slot: u32,
}

/// A client's best and second-best value, and the slot of the site that gives the best.
#[derive(Clone, Copy)]
struct TopTwo {
    first: f64,
    second: f64,
    slot: u32,
}

impl TopTwo {
    fn new(base: f64) -> Self {
        Self {
            first: base,
            second: base,
            slot: NO_SLOT as u32,
        }
    }

    #[inline(always)]
    fn consider(&mut self, Offer { value, slot }: Offer) {
        self.second = larger(smaller(value, self.first), self.second);
        self.slot = std::hint::select_unpredictable(value > self.first, slot, self.slot);
        self.first = larger(value, self.first);
    }
}

/// A way to open a site.
#[derive(Clone, Copy)]
struct Exchange {
    change: f64,
    slot: usize,
}

pub struct Interchange<'a> {
    listed: &'a Listed,
    rounding: Rounding,
    /// The open sites that stay open.
    fixed: &'a [usize],
    /// For each client, what it has from the fixed sites.
    base: Vec<f64>,
    /// The open sites that may close. They fill the slots from 1 on.
    sites: Vec<usize>,
    /// For each site, whether it is one of those.
    is_open: Vec<bool>,
    /// What all open sites leave of the constraint.
    room: Room<'a>,
    /// One for each client.
    served: Vec<TopTwo>,
    /// For each client, the offers that beat its base, from which its second best is found again when a site closes.
    /// Empty until the first exchange, which many searches never make.
    offers: Vec<Vec<Offer>>,
    losses: Losses,
    /// Scratch for [`Self::price`], handed from one task to the next because it is as long as there are slots.
    reliefs: Mutex<Vec<Vec<f64>>>,
}

impl<'a> Interchange<'a> {
    pub fn new(
        listed: &'a Listed,
        constraint: &'a Constraint,
        rounding: Rounding,
        fixed: &'a [usize],
        sites: Vec<usize>,
    ) -> Self {
        let base = listed.levels(fixed);
        let mut served: Vec<TopTwo> = base.iter().map(|&base| TopTwo::new(base)).collect();
        let mut is_open = vec![false; listed.lists.len()];
        for (slot, &site) in (1..).zip(&sites) {
            is_open[site] = true;
            listed
                .column(site)
                .for_each(|client, value| served[client].consider(Offer { value, slot }));
        }
        let losses = Losses::new(&served, values_by_slot(listed, &sites));
        let room = constraint.room(&[fixed, &sites].concat());
        Self {
            listed,
            rounding,
            fixed,
            base,
            sites,
            is_open,
            room,
            served,
            offers: Vec::new(),
            losses,
            reliefs: Mutex::default(),
        }
    }

    /// All the open sites.
    pub fn set(&self) -> Vec<usize> {
        [self.fixed, &self.sites].concat()
    }

    /// Exchanges sites until none of `candidates` gains, or it has gone through them `most_passes` times. `spend` is
    /// told of the sites and the entries that were read, and may end the search by failing.
    pub fn descend(
        &mut self,
        context: &Context,
        candidates: &[usize],
        most_passes: usize,
        mut spend: impl FnMut(u64, u64) -> Result<()>,
    ) -> Result<()> {
        let magnitude = self.served.iter().map(|served| served.first.abs()).sum();
        let noise = 8.0 * self.rounding.error(magnitude, 0);
        self.close_unprofitable(context, noise)?;
        let total_cost: usize = candidates.iter().map(|&site| self.listed.cost(site) + 32).sum();
        let cost = 2 * (total_cost / candidates.len().max(1));
        let batches = candidates.len().div_ceil(BATCH.max(self.sites.len() / 8));
        let mut failures = 0;
        for first in (0..batches).cycle().take(most_passes.saturating_mul(batches)) {
            context.check()?;
            // Every batch is spread over all candidates, because neighbors tend to make the same exchange.
            let batch = candidates[first..].iter().copied().step_by(batches);
            let batch: Vec<usize> = batch.filter(|&site| !self.is_open[site]).collect();
            let promising = self.promising(context, &batch, cost, noise)?;
            spend(batch.len() as u64, (cost * batch.len()) as u64)?;
            failures = if promising.is_empty() { failures + 1 } else { 0 };
            for site in promising {
                // The exchanges before it may have changed its price.
                let exchange = self.with_relief(|relief| self.price(site, relief));
                if exchange.change > noise {
                    self.exchange(site, exchange.slot);
                    self.close_unprofitable(context, noise)?;
                }
            }
            if failures == batches {
                break;
            }
        }
        if CHECKS_INVARIANTS {
            self.check_invariants();
        }
        Ok(())
    }

    /// Closes the sites that cost more than they give, the worst first.
    fn close_unprofitable(&mut self, context: &Context, noise: f64) -> Result<()> {
        loop {
            context.check()?;
            let slot = self.losses.cheapest();
            if slot == NO_SLOT || -self.losses.of(slot) - self.error_of(slot) <= noise {
                return Ok(());
            }
            self.close(slot);
        }
    }

    /// A large loss that is all but made good leaves mostly rounding, on which swaps could go in circles.
    fn error_of(&self, slot: usize) -> f64 {
        2.0 * self.rounding.error(self.losses.magnitude(slot), self.served.len())
    }

    /// Compares what was kept up to date with the same made afresh.
    fn check_invariants(&self) {
        let fresh = Self::new(
            self.listed,
            self.room.constraint,
            self.rounding,
            self.fixed,
            self.sites.clone(),
        );
        check_invariant!(self.is_open == fresh.is_open && self.room.picks == fresh.room.picks);
        for (own, fresh) in self.served.iter().zip(&fresh.served) {
            check_invariant!(own.first == fresh.first && own.second == fresh.second);
            check_invariant!(own.slot == fresh.slot || own.first == own.second);
        }
        let magnitude: f64 = self
            .listed
            .base
            .iter()
            .zip(&self.served)
            .map(|(base, own)| own.first - base)
            .sum();
        let cheapest = self.losses.of(self.losses.cheapest());
        for slot in 1..=self.sites.len() {
            check_invariant!((self.losses.of(slot) - fresh.losses.of(slot)).abs() <= 1e-9 * magnitude);
            check_invariant!(self.losses.of(slot) >= cheapest);
        }
    }

    /// The sites of a batch that gain more than `noise`, the best first. Pricing one reads `cost` entries.
    fn promising(&self, context: &Context, batch: &[usize], cost: usize, noise: f64) -> Result<Vec<usize>> {
        let mut changes = vec![0.0; batch.len()];
        context.fill(cost, batch, &mut changes, |sites, changes| {
            self.with_relief(|relief| {
                for (&site, change) in sites.iter().zip(changes) {
                    *change = self.price(site, relief).change;
                }
            });
            Ok(())
        })?;
        let mut gaining: Vec<usize> = (0..batch.len()).filter(|&position| changes[position] > noise).collect();
        gaining.sort_by(|&a, &b| changes[b].total_cmp(&changes[a]));
        Ok(gaining.into_iter().map(|position| batch[position]).collect())
    }

    fn with_relief<T>(&self, task: impl FnOnce(&mut [f64]) -> T) -> T {
        let mut relief = self.reliefs.lock().unwrap().pop().unwrap_or_default();
        relief.resize(self.sites.len() + 1, 0.0);
        let result = task(&mut relief);
        self.reliefs.lock().unwrap().push(relief);
        result
    }

    /// The best way to open a site. `relief` is scratch with a place for each slot, and is zero between calls.
    fn price(&self, site: usize, relief: &mut [f64]) -> Exchange {
        let column = self.listed.column(site);
        let served = &self.served[..];
        let mut gain = 0.0;
        column.for_each(|client, value| {
            let served = served[client];
            gain += larger(value - served.first, 0.0);
            relief[served.slot as usize] += larger(smaller(value, served.first) - served.second, 0.0);
        });
        // An opening cost may take away all but the rounding of what the clients gain.
        let own_value = self.listed.site_values[site];
        let gain = gain + own_value - 2.0 * self.rounding.error(own_value.abs(), served.len());

        let mut best = Exchange {
            change: if self.room.admits(site) {
                gain
            } else {
                f64::NEG_INFINITY
            },
            slot: NO_SLOT,
        };
        let mut consider = |slot: usize| {
            let change = gain + std::mem::take(&mut relief[slot]) - self.losses.of(slot);
            if change > best.change && slot != NO_SLOT && self.fits_in(site, slot) {
                best = Exchange {
                    change: change - self.error_of(slot),
                    slot,
                };
            }
        };
        let cheapest = self.losses.cheapest();
        // Of the slots that the site does not touch, only the cheapest matters. If it does not fit there, the next
        // ones would, but they are too many to go through for each site.
        let suffices = |clients: &&[u32]| {
            clients.len() < self.sites.len() && (self.sites.len() > MOST_SCANNED || self.fits_in(site, cheapest))
        };
        if let Some(clients) = column.clients.filter(suffices) {
            for &client in clients {
                consider(served[client as usize].slot as usize);
            }
            consider(cheapest);
        } else {
            (0..=self.sites.len()).for_each(consider);
        }
        best
    }

    fn fits_in(&self, site: usize, slot: usize) -> bool {
        self.room.admits_instead(site, self.sites[slot - 1])
    }

    /// Opens a site in a slot. Only the clients on the two sites' lists are looked at.
    fn exchange(&mut self, site: usize, mut slot: usize) {
        self.list_offers();
        if slot == NO_SLOT {
            self.losses.add_slot();
            self.sites.push(site);
            slot = self.sites.len();
        } else {
            self.vacate(slot);
        }
        self.occupy(slot, site);
        self.losses.settle(&self.served);
    }

    /// Closes the site in a slot, into which the site of the last slot then moves.
    fn close(&mut self, slot: usize) {
        self.list_offers();
        self.vacate(slot);
        let last = self.sites.len();
        if slot < last {
            self.vacate(last);
            self.occupy(slot, self.sites[last - 1]);
        }
        self.sites.pop();
        self.losses.remove_last_slot();
        self.losses.settle(&self.served);
    }

    /// Opens a site in a vacant slot.
    fn occupy(&mut self, slot: usize, site: usize) {
        self.sites[slot - 1] = site;
        self.is_open[site] = true;
        self.room.take(site);
        self.losses.set_site_value(slot, self.listed.site_values[site]);
        self.listed.column(site).for_each(|client, value| {
            let offer = Offer {
                value,
                slot: slot as u32,
            };
            if value > self.base[client] {
                self.offers[client].push(offer);
            }
            if value > self.served[client].second {
                self.losses.remove(self.served[client]);
                self.served[client].consider(offer);
                self.losses.insert(self.served[client]);
            }
        });
    }

    fn list_offers(&mut self) {
        if !self.offers.is_empty() {
            return;
        }
        self.offers.resize(self.base.len(), Vec::new());
        for (slot, &site) in (1..).zip(&self.sites) {
            self.listed.column(site).for_each(|client, value| {
                if value > self.base[client] {
                    self.offers[client].push(Offer { value, slot });
                }
            });
        }
    }

    /// Closes the site in a slot, and serves its clients from the other offers that they have.
    fn vacate(&mut self, slot: usize) {
        let leaving = self.sites[slot - 1];
        self.is_open[leaving] = false;
        self.room.give_back(leaving);
        self.listed.column(leaving).for_each(|client, value| {
            if value > self.base[client] {
                self.offers[client].retain(|offer| offer.slot != slot as u32);
            }
            if value > self.base[client] && value >= self.served[client].second {
                self.losses.remove(self.served[client]);
                self.served[client] = TopTwo::new(self.base[client]);
                for &offer in &self.offers[client] {
                    self.served[client].consider(offer);
                }
                self.losses.insert(self.served[client]);
            }
        });
    }
}

fn values_by_slot(listed: &Listed, sites: &[usize]) -> Vec<f64> {
    let values = sites.iter().map(|&site| listed.site_values[site]);
    std::iter::once(0.0).chain(values).collect()
}
