//! The sites that join the dual.

use crate::data::space::Cells;
use crate::data::subsets::keep_best;

/// Some of the `outsiders` whose price exceeds the toll of a place by most.
///
/// The very best stand side by side, and the levels would drift wherever none of them is. So these are the best of
/// every cell, and only then the `extra` best of all.
pub fn entrants(cells: &Cells, mut outsiders: Vec<usize>, surplus: impl Fn(usize) -> f64, extra: usize) -> Vec<usize> {
    let mut best_of_cell: Vec<Option<usize>> = vec![None; cells.seeds.len()];
    for &site in &outsiders {
        if let Some(cell) = cells.of(site)
            && best_of_cell[cell].is_none_or(|best| surplus(site) > surplus(best))
        {
            best_of_cell[cell] = Some(site);
        }
    }
    keep_best(&mut outsiders, extra, surplus);
    outsiders.extend(best_of_cell.into_iter().flatten());
    outsiders
}
