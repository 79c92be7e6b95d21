//! Matroids, each as the one thing that is asked of it: the greedy choice of an independent set.

use rustc_hash::FxHashMap;

use crate::kernels::sum_by;
use crate::runtime::Result;

pub trait Matroid: Send + Sync {
    /// Goes through `items` in order, and keeps each that is independent of those kept before.
    fn independent(&self, items: &[usize]) -> Result<Vec<usize>>;

    /// A number that items share if they can depend on each other. A set is independent if each component of it is.
    fn component(&self, _item: usize) -> usize {
        0
    }
}

/// At most so many items from each block. With one block, it is the uniform matroid.
pub struct Partition {
    pub blocks: Vec<usize>,
    pub capacities: Vec<usize>,
}

impl Matroid for Partition {
    fn independent(&self, items: &[usize]) -> Result<Vec<usize>> {
        let mut used = FxHashMap::default();
        let fits = |&item: &usize| {
            let block = self.blocks[item];
            let count = used.entry(block).or_insert(0);
            *count += 1;
            *count <= self.capacities[block]
        };
        Ok(items.iter().copied().filter(fits).collect())
    }

    fn component(&self, item: usize) -> usize {
        self.blocks[item]
    }
}

/// Edges that form no cycle.
pub struct Graphic {
    /// The two ends of each edge.
    pub edges: Vec<[usize; 2]>,
}

impl Matroid for Graphic {
    fn independent(&self, items: &[usize]) -> Result<Vec<usize>> {
        fn root(parents: &mut FxHashMap<usize, usize>, mut node: usize) -> usize {
            while let Some(&parent) = parents.get(&node) {
                if let Some(&grandparent) = parents.get(&parent) {
                    parents.insert(node, grandparent);
                }
                node = parent;
            }
            node
        }
        let mut parents = FxHashMap::default();
        let joins = |&edge: &usize| {
            let [from, to] = self.edges[edge].map(|end| root(&mut parents, end));
            from != to && parents.insert(from, to).is_none()
        };
        Ok(items.iter().copied().filter(joins).collect())
    }
}

/// Linearly independent vectors. One within `tolerance`, relative to its length, of the others' span depends on them.
pub struct Linear {
    pub vectors: Vec<Vec<f64>>,
    pub tolerance: f64,
}

impl Matroid for Linear {
    fn independent(&self, items: &[usize]) -> Result<Vec<usize>> {
        let dot = |a: &[f64], b: &[f64]| sum_by(a, b, |a, b| a * b);
        let mut basis: Vec<Vec<f64>> = Vec::new();
        let extends = |&item: &usize| {
            let mut rest = self.vectors[item].clone();
            if basis.len() == rest.len() {
                return false;
            }
            let length = dot(&rest, &rest).sqrt();
            // Gram-Schmidt loses orthogonality unless it is done twice.
            for direction in basis.iter().chain(&basis) {
                let along = dot(&rest, direction);
                rest.iter_mut()
                    .zip(direction)
                    .for_each(|(rest, direction)| *rest -= along * direction);
            }
            let left = dot(&rest, &rest).sqrt();
            let independent = left > self.tolerance * length;
            if independent {
                basis.push(rest.iter().map(|value| value / left).collect());
            }
            independent
        };
        Ok(items.iter().copied().filter(extends).collect())
    }
}

/// Any matroid, by a test of whether a set is independent.
pub struct Tested<F>(pub F);

impl<F: Fn(&[usize]) -> Result<bool> + Send + Sync> Matroid for Tested<F> {
    fn independent(&self, items: &[usize]) -> Result<Vec<usize>> {
        let mut kept = Vec::new();
        for &item in items {
            kept.push(item);
            if !self.0(&kept)? {
                kept.pop();
            }
        }
        Ok(kept)
    }
}
