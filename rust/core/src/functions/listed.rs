//! Facility location as a list for each site, with the weights already in the values. Searches build it for their own
//! use, from the scores of another function that can matter.

use super::{BoxedState, Column, Properties, SetFunction, State};
use crate::data::ScoreList;
use crate::kernels::{larger, sum, sum_by};
use crate::rounding::Compensated;
use crate::runtime::{Context, Result};

/// What one site gives.
#[derive(Clone)]
pub struct List {
    /// The clients to whom it gives more than their base. `None` for all clients.
    clients: Option<Vec<u32>>,
    values: Vec<f64>,
}

impl List {
    /// Holds a list of more than `longest` values as a full column, which is read faster.
    pub fn new(list: ScoreList, base: &[f64], longest: usize) -> Self {
        if list.clients.len() <= longest {
            return Self {
                clients: Some(list.clients),
                values: list.scores,
            };
        }
        let mut values = base.to_vec();
        for (client, value) in list.entries() {
            values[client] = value;
        }
        Self { clients: None, values }
    }

    /// A value for every client.
    pub fn full(values: Vec<f64>) -> Self {
        Self { clients: None, values }
    }

    pub fn empty() -> Self {
        Self {
            clients: Some(Vec::new()),
            values: Vec::new(),
        }
    }
}

/// f(S) is the sum over clients of the larger of their base and their values for the sites in S, plus those sites'
/// own values.
pub struct Listed {
    /// One for each client.
    pub base: Vec<f64>,
    /// One for each site.
    pub lists: Vec<List>,
    /// One for each site.
    pub site_values: Vec<f64>,
}

impl Listed {
    pub fn entries(&self) -> usize {
        self.lists.iter().map(|list| list.values.len()).sum()
    }

    pub fn value_of_sites(&self, sites: &[usize]) -> f64 {
        Compensated::sum(sites.iter().map(|&site| self.site_values[site]))
    }

    /// The work of reading a site's list, in entries of a full column.
    pub fn cost(&self, site: usize) -> usize {
        self.lists[site].values.len() * if self.lists[site].clients.is_some() { 3 } else { 1 }
    }

    #[inline(always)]
    pub fn column(&self, site: usize) -> Column<'_> {
        Column {
            clients: self.lists[site].clients.as_deref(),
            scores: &self.lists[site].values,
        }
    }

    /// What a site adds to clients who have `levels`.
    #[inline(always)]
    pub fn gain(&self, site: usize, levels: &[f64]) -> f64 {
        let List { clients, values } = &self.lists[site];
        let Some(clients) = clients else {
            return sum_by(values, levels, |value, level| larger(value - level, 0.0));
        };
        let term = |value: f64, client: u32| larger(value - levels[client as usize], 0.0);
        // Two sums, so that one addition need not wait for the last.
        let (value_pairs, last_value) = values.as_chunks::<2>();
        let (client_pairs, last_client) = clients.as_chunks::<2>();
        let mut sums = [
            last_value.first().map_or(0.0, |&value| term(value, last_client[0])),
            0.0,
        ];
        for (values, clients) in value_pairs.iter().zip(client_pairs) {
            sums = [
                sums[0] + term(values[0], clients[0]),
                sums[1] + term(values[1], clients[1]),
            ];
        }
        sums[0] + sums[1]
    }

    /// What each client has when these sites are open.
    pub fn levels(&self, sites: &[usize]) -> Vec<f64> {
        let mut levels = self.base.clone();
        self.raise(sites, &mut levels);
        levels
    }

    fn raise(&self, sites: &[usize], levels: &mut [f64]) {
        for &site in sites {
            self.column(site)
                .for_each(|client, value| levels[client] = larger(value, levels[client]));
        }
    }

    /// Writes [`Self::gain`] for each site, where one reads about `cost` entries.
    pub fn gains(
        &self,
        context: &Context,
        cost: usize,
        sites: &[usize],
        levels: &[f64],
        out: &mut [f64],
    ) -> Result<()> {
        context.fill(cost, sites, out, |sites, gains| {
            context.simd.run(
                #[inline(always)]
                || {
                    for (&site, gain) in sites.iter().zip(gains) {
                        *gain = self.gain(site, levels);
                    }
                },
            );
            Ok(())
        })
    }
}

impl SetFunction for Listed {
    fn size(&self) -> usize {
        self.lists.len()
    }

    fn properties(&self) -> Properties {
        let mut properties = Properties::summing(self.base.len(), false);
        properties.structure.monotone_submodular = self.site_values.iter().all(|&value| value >= 0.0);
        properties.effort.per_gain =
            32 + (0..self.size()).map(|site| self.cost(site)).sum::<usize>() / self.size().max(1);
        properties
    }

    fn empty(&self, _context: &Context) -> Result<BoxedState<'_>> {
        let per_gain = self.properties().effort.per_gain;
        Ok(Box::new(ListedState {
            function: self,
            per_gain,
            levels: self.base.clone(),
            value_of_sites: 0.0,
        }))
    }
}

#[derive(Clone)]
struct ListedState<'f> {
    function: &'f Listed,
    per_gain: usize,
    levels: Vec<f64>,
    value_of_sites: f64,
}

impl<'f> State<'f> for ListedState<'f> {
    fn value(&self) -> f64 {
        sum(&self.levels) + self.value_of_sites
    }

    fn gains(&mut self, context: &Context, elements: &[usize], out: &mut [f64]) -> Result<()> {
        self.function
            .gains(context, self.per_gain, elements, &self.levels, out)?;
        for (gain, &site) in out.iter_mut().zip(elements) {
            *gain += self.function.site_values[site];
        }
        Ok(())
    }

    fn add(&mut self, _context: &Context, elements: &[usize]) -> Result<()> {
        self.function.raise(elements, &mut self.levels);
        self.value_of_sites += self.function.value_of_sites(elements);
        Ok(())
    }
}
