//! Cells.
pub struct Cells;
