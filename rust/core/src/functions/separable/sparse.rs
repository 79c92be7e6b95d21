//! A matrix held as lists.

use super::rules::Row;
use super::source::{Rows, Source};
use crate::data::Sparse;
use crate::functions::{Column, Effort};
use crate::kernels::{Lanes, Scalar};
use crate::runtime::{Context, Result};

impl Source for Sparse {
    fn height(&self) -> usize {
        self.rows
    }

    fn width(&self) -> usize {
        self.columns()
    }

    fn stored(&self) -> Option<&[impl Scalar]> {
        Some(&self.values)
    }

    fn effort(&self) -> Effort {
        Effort {
            per_gain: 32 + 4 * self.values.len() / self.columns().max(1),
            batch: 1,
        }
    }

    fn sums(
        &self,
        context: &Context,
        rows: Rows,
        columns: &[usize],
        out: &mut [f64],
        term: impl Fn(Row, f64) -> f64 + Copy + Sync,
    ) -> Result<()> {
        context.fill(self.effort().per_gain, columns, out, |columns, out| {
            for (&column, out) in columns.iter().zip(out) {
                let mut lanes = Lanes::default();
                self.entries(column)
                    .for_each(|(row, entry)| lanes.add(row, term(rows.get(row), entry)));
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
            visit(
                position,
                Column {
                    clients: Some(clients),
                    scores,
                },
            );
        }
        Ok(())
    }
}
