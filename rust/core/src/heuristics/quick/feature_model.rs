//! The location models on which the quick selection works.

use crate::data::implicit::ImplicitMatrix;
use crate::functions::{LocationModel, Part};

/// A model with one part, whose scores are computed from features. Its numbers leave out the part's `factor`.
#[derive(Clone, Copy)]
pub struct FeatureModel<'a> {
    pub matrix: &'a ImplicitMatrix,
    pub factor: f64,
    pub weights: &'a [f64],
    pub floor: f64,
    site_values: &'a [f64],
}

impl<'a> FeatureModel<'a> {
    pub fn of(model: &'a LocationModel) -> Option<Self> {
        let &[Part { factor, scores }] = &model.parts[..] else {
            return None;
        };
        Some(Self {
            matrix: scores.features().filter(|_| factor > 0.0)?,
            factor,
            weights: scores.weights(),
            floor: scores.floor(),
            site_values: &model.site_values,
        })
    }

    pub fn site_value(&self, site: usize) -> f64 {
        self.site_values[site] / self.factor
    }

    pub fn site_values(&self, sites: &[usize]) -> Vec<f64> {
        sites.iter().map(|&site| self.site_value(site)).collect()
    }
}
