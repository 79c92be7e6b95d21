//! The extension of a graph cut, by the smallest eigenvalue (Hammer and Rubin, 1970).
//!
//! A set x gains the sum of its elements' gains, less x'Qx, where Q holds the redundancy of each pair. Adding
//! shift * (x'x - the sum of x) changes nothing on whole sets, and makes x'Qx convex once the shift is as large as the
//! least eigenvalue of Q is negative. A convex function lies above its tangents.
//!
//! No redundancy is negative, so any pair may be left out. Only those within a *core* of likely elements are counted,
//! which keeps the eigenvalues cheap.

use faer::{Mat, Side};
use rustc_hash::FxHashMap;

use crate::functions::{Columns, SetFunction, complement, gains_of};
use crate::relaxations::primal_dual::{Extension, Share};
use crate::relaxations::{LinearBound, Subproblem};
use crate::rounding::Rounding;
use crate::runtime::{Context, Result};

/// The core has this many elements for each pick, within these limits.
const ELEMENTS_FOR_A_PICK: usize = 4;
const FEWEST_ELEMENTS: usize = 128;
const MOST_ELEMENTS: usize = 640;

pub struct Core {
    /// For each element of the core, its place in it.
    places: FxHashMap<usize, usize>,
    /// Q plus the shift on the diagonal, which is positive semidefinite. So is the part of it for any subproblem.
    convex: Mat<f64>,
    shift: f64,
}

impl Core {
    /// The core of the good selection `reference`, and the elements that are best alone.
    pub fn new(
        context: &Context,
        function: &dyn SetFunction,
        (matrix, redundancy): (&dyn Columns, f64),
        reference: &[usize],
    ) -> Result<Self> {
        let singles = gains_of(
            context,
            &mut function.empty(context)?,
            &Vec::from_iter(0..function.size()),
        )?;
        let mut others = complement(function.size(), reference);
        others.sort_by(|&a, &b| singles[b].total_cmp(&singles[a]));
        let mut elements = [reference, &others].concat();
        elements.truncate((ELEMENTS_FOR_A_PICK * reference.len()).clamp(FEWEST_ELEMENTS, MOST_ELEMENTS));
        elements.sort_unstable();

        let count = elements.len();
        let mut convex = Mat::<f64>::zeros(count, count);
        let mut entries = vec![0.0; function.size()];
        matrix.columns(context, &elements, &mut |place, column| {
            column.for_each(|row, entry| entries[row] = entry);
            for (other, &row) in elements.iter().enumerate().filter(|&(other, _)| other != place) {
                let half = redundancy * std::mem::take(&mut entries[row]) / 2.0;
                convex[(other, place)] += half;
                convex[(place, other)] += half;
            }
            entries[elements[place]] = 0.0;
        })?;
        // No eigenvalue is further from 0 than the norm.
        let norm = convex.norm_l2();
        let least = convex
            .self_adjoint_eigenvalues(Side::Lower)
            .map_or(-norm, |values| values[0]);
        let shift = -least + Rounding::of_sums(0, false).error(norm, 4 * count);
        convex.diagonal_mut().fill(shift);
        Ok(Self {
            places: elements.into_iter().zip(0..).collect(),
            convex,
            shift,
        })
    }
}

/// A free element of the core.
struct Member {
    /// Among the free elements.
    position: usize,
    /// In the core.
    place: usize,
}

pub struct Quadratic<'a> {
    core: &'a Core,
    by_gains: LinearBound,
    members: Vec<Member>,
}

impl<'a> Quadratic<'a> {
    pub fn new(context: &Context, function: &dyn SetFunction, core: &'a Core, subproblem: Subproblem) -> Result<Self> {
        let member = |(position, element): (usize, &usize)| {
            let place = *core.places.get(element)?;
            Some(Member { position, place })
        };
        Ok(Self {
            core,
            by_gains: LinearBound::by_gains(context, function, subproblem)?,
            members: subproblem.free.iter().enumerate().filter_map(member).collect(),
        })
    }
}

impl Extension for Quadratic<'_> {
    fn tangent(&self, _context: &Context, support: &[Share]) -> Result<LinearBound> {
        let Core { places, convex, shift } = self.core;
        let mut shares = vec![0.0; places.len()];
        let mut products = vec![0.0; places.len()];
        for Share { element, share } in support {
            if let Some(&place) = places.get(element) {
                shares[place] = *share;
                for (product, entry) in products.iter_mut().zip(convex.col_as_slice(place)) {
                    *product += share * entry;
                }
            }
        }
        let rounding = Rounding::of_sums(0, false);
        let mut bound = self.by_gains.clone();
        let square: f64 = shares
            .iter()
            .zip(&products)
            .map(|(share, product)| share * product)
            .sum();
        bound.error += rounding.error(bound.constant.abs() + square, 2 * places.len());
        bound.constant += square;
        for &Member { position, place } in &self.members {
            let price = &mut bound.prices[position];
            let slope = 2.0 * products[place];
            *price += shift - slope + rounding.error(price.abs() + shift + slope, places.len());
        }
        Ok(bound)
    }

    fn cost(&self, count: usize) -> usize {
        count * self.core.places.len() + self.by_gains.prices.len()
    }
}
