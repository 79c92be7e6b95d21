//! A matrix held as lists.

use super::rules::Row;
use super::source::{Rows, Source};
use crate::data::{Scalar, Sparse};
use crate::functions::Column;
use crate::kernels::Lanes;
use crate::{Context, Result};

impl Source for Sparse {
    fn shape(&self) -> (usize, usize) {
        (self.rows, self.columns())
    }

    fn stored(&self) -> Option<&[impl Scalar]> {
        Some(&self.values)
    }

    fn cost_and_batch(&self) -> (usize, usize) {
        (32 + 4 * self.values.len() / self.columns().max(1), 1)
    }

    fn sums(
        &self,
        context: &Context,
        rows: Rows,
        columns: &[usize],
        out: &mut [f64],
        term: impl Fn(Row, f64) -> f64 + Copy + Sync,
    ) -> Result<()> {
        context.fill(self.cost_and_batch().0, columns, out, |columns, out| {
            for (&column, out) in columns.iter().zip(out) {
                let mut lanes = Lanes::default();
                self.entries(column).for_each(|(row, entry)| lanes.add(row, term(rows.get(row), entry)));
                *out = lanes.total();
            }
            Ok(())
        })
    }

    fn rows_of(&self, column: usize) -> Option<&[u32]> {
        Some(self.column(column).0)
    }

    fn visit(&self, context: &Context, columns: &[usize], visit: &mut dyn FnMut(usize, Column)) -> Result<()> {
        for (position, &column) in columns.iter().enumerate() {
            if position % 64 == 63 {
                context.check()?;
            }
            let (clients, scores) = self.column(column);
            visit(position, Column { clients: Some(clients), scores });
        }
        Ok(())
    }
}
