//! A matrix as a list of entries for each column.

#[derive(Clone)]
pub struct Sparse {
    pub rows: usize,
    /// Where each column begins in `indices` and `values`, and where the last ends.
    pub starts: Vec<usize>,
    /// Ascending within a column.
    pub indices: Vec<u32>,
    pub values: Vec<f64>,
}

impl Sparse {
    pub fn columns(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline(always)]
    pub fn column(&self, column: usize) -> (&[u32], &[f64]) {
        let range = self.starts[column]..self.starts[column + 1];
        (&self.indices[range.clone()], &self.values[range])
    }

    /// The rows and values of a column.
    #[inline(always)]
    pub fn entries(&self, column: usize) -> impl Iterator<Item = (usize, f64)> {
        let (rows, values) = self.column(column);
        rows.iter().zip(values).map(|(&row, &value)| (row as usize, value))
    }
}
