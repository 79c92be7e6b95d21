//! The one model of facility location: clients who each take their best open site, and a value for opening each site.
//!
//! ```text
//! f(S) = sum over clients of weight * max(floor, the client's scores for S) + sum over S of the sites' values
//! ```
//!
//! p-median has minus the distances as its scores, and coverage has 0 and 1. An opening cost is a negative value.

use super::sum::Scaled;
use super::{Form, Scores, SetFunction, terms_of};
use crate::data::space::Space;
use crate::rounding::ExactSum;

/// The clients of one term of a sum.
#[derive(Clone, Copy)]
pub struct Part<'f> {
    pub factor: f64,
    pub scores: &'f dyn Scores,
}

/// A part whose scores are searched for in a space.
#[derive(Clone, Copy)]
pub struct SpatialPart<'f> {
    pub factor: f64,
    pub scores: &'f dyn Scores,
    pub space: &'f dyn Space,
}

pub struct LocationModel<'f> {
    /// Clients are numbered through all parts, one part after the other.
    pub parts: Vec<Part<'f>>,
    /// One for each site, of either sign, and true to its last digit but one.
    pub site_values: Vec<f64>,
}

impl<'f> LocationModel<'f> {
    /// `None` unless every term of the function has scores or is modular.
    pub fn of(function: &'f dyn SetFunction) -> Option<Self> {
        let mut parts = Vec::new();
        let mut modular = Vec::new();
        for Scaled { factor, term } in terms_of(function) {
            match term.form() {
                Form::Modular(values) => modular.push(Scaled { factor, term: values }),
                _ => parts.push(Part {
                    factor,
                    scores: term.scores()?,
                }),
            }
        }
        // Large values of several terms may cancel.
        let site_value = |site: usize| {
            let mut total = ExactSum::default();
            for scaled in &modular {
                total.add_product(scaled.factor, scaled.term[site]);
            }
            total.total()
        };
        Some(Self {
            parts,
            site_values: (0..function.size()).map(site_value).collect(),
        })
    }

    /// The number of sites.
    pub fn size(&self) -> usize {
        self.site_values.len()
    }

    pub fn has_clients(&self) -> bool {
        !self.parts.is_empty()
    }

    pub fn clients(&self) -> usize {
        self.total(|scores| scores.weights().len())
    }

    pub fn entries(&self) -> usize {
        self.total(|scores| scores.entries())
    }

    /// How many scores a search may hold in lists.
    pub fn most_listed(&self) -> usize {
        let budgets = self.parts.iter().map(|part| part.scores.most_listed());
        budgets.max().unwrap_or(0)
    }

    /// About how many multiplications it takes to compute all scores.
    pub fn multiplications(&self) -> usize {
        self.total(|scores| scores.entries().saturating_mul(scores.multiplications()))
    }

    /// Its only part, if that lies on a map or along roads.
    pub fn in_space(&self) -> Option<SpatialPart<'f>> {
        let &[Part { factor, scores }] = &self.parts[..] else {
            return None;
        };
        let space = &**scores.space().filter(|_| factor > 0.0)?;
        Some(SpatialPart { factor, scores, space })
    }

    /// Each part with the numbers of its clients.
    pub fn numbered_parts(&self) -> impl Iterator<Item = (Part<'f>, std::ops::Range<usize>)> {
        self.parts.iter().scan(0, |first, &part| {
            let clients = *first..*first + part.scores.weights().len();
            *first = clients.end;
            Some((part, clients))
        })
    }

    fn total(&self, count: impl Fn(&dyn Scores) -> usize) -> usize {
        self.parts
            .iter()
            .map(|part| count(part.scores))
            .fold(0, usize::saturating_add)
    }
}
