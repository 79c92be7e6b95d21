//! Finding the set covering problem in a function and a target.

use super::{Fate, SetCover};
use crate::data::Lists;
use crate::functions::{LocationModel, Part, SetFunction};
use crate::rounding::Compensated;
use crate::runtime::{Context, Result};

/// Columns are read this many at a time, so that a function that is no coverage is soon given up.
const COLUMNS_AT_ONCE: usize = 256;

impl SetCover {
    /// The problem of reaching the value `enough` from `initial`, if the function is 0/1 coverage: a location
    /// model in which each client has the same score for all that serve it. `None` also if no set reaches it.
    pub fn of(
        context: &Context,
        function: &dyn SetFunction,
        costs: &[f64],
        enough: f64,
        initial: &[usize],
    ) -> Result<Option<Self>> {
        let properties = function.properties();
        let is_plain = |part: &Part| part.scores.floor() == 0.0 && part.scores.multiplications() == 0;
        let model = LocationModel::of(function).filter(|model| model.parts.iter().all(is_plain));
        let Some(model) = model.filter(|_| properties.structure.monotone_submodular && !properties.structure.distance)
        else {
            return Ok(None);
        };
        let Some(Incidence { items, mut weights }) = incidence(context, &model)? else {
            return Ok(None);
        };

        // An item that is enough alone counts as just that, which keeps the digits of the others in the slack.
        weights.iter_mut().for_each(|weight| *weight = weight.min(enough));
        let total = Compensated::sum(weights.iter().copied());
        let mut slack = total - enough;
        if !properties.rounding.is_exact(total) {
            slack += properties.rounding.relative * enough + 4.0 * f64::EPSILON * total;
        }
        let mut fates = vec![Fate::Free; function.size()];
        initial.iter().for_each(|&element| fates[element] = Fate::Taken);
        // This one may have empty lists, and lacks the holders. `after` mends both.
        let all = Self {
            set_names: (0..function.size()).collect(),
            item_names: (0..weights.len()).collect(),
            items,
            holders: Lists::default(),
            costs: costs.to_vec(),
            weights,
            slack,
        };
        Ok(all.after(&fates))
    }
}

struct Incidence {
    /// For each element, the clients of all parts that it is worth something to.
    items: Lists,
    /// What each client is worth once it is served; 0 if none does.
    weights: Vec<f64>,
}

fn incidence(context: &Context, model: &LocationModel) -> Result<Option<Incidence>> {
    let size = model.size();
    let mut items = Lists::default();
    let mut weights = vec![0.0; model.clients()];
    let mut is_coverage = true;
    for first in (0..size).step_by(COLUMNS_AT_ONCE) {
        context.check()?;
        let elements: Vec<usize> = (first..size.min(first + COLUMNS_AT_ONCE)).collect();
        let mut lists = vec![Vec::new(); elements.len()];
        for (Part { factor, scores }, clients) in model.numbered_parts() {
            let first_item = clients.start;
            let client_weights = scores.weights();
            scores.columns(context, &elements, &mut |position, column| {
                column.for_each(|client, score| {
                    let worth = factor * client_weights[client] * score;
                    if is_coverage && worth > 0.0 {
                        let known = std::mem::replace(&mut weights[first_item + client], worth);
                        is_coverage = known == 0.0 || known == worth;
                        lists[position].push((first_item + client) as u32);
                    }
                });
            })?;
        }
        if !is_coverage {
            return Ok(None);
        }
        for (element, mut list) in elements.into_iter().zip(lists) {
            // An element's own value is an item that no other covers.
            if model.site_values[element] > 0.0 {
                list.push(weights.len() as u32);
                weights.push(model.site_values[element]);
            }
            items.push(list);
        }
    }
    Ok(Some(Incidence { items, weights }))
}
