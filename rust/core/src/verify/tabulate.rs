//! All 2^n values of a function, in bitmask order.

use crate::data::subsets::members;
use crate::functions::SetFunction;
use crate::runtime::{Context, Result};

/// Each task starts from one set of the higher elements, and builds up the subsets of this many lower ones.
const TASK_BITS: usize = 14;

pub fn tabulate(context: &Context, function: &dyn SetFunction, out: &mut [f64]) -> Result<()> {
    let repacked = function.for_many_passes(context)?;
    let function = repacked.as_deref().unwrap_or(function);
    let empty = function.empty(context)?;
    let properties = function.properties();
    context.start_progress(out.len() as u64);
    let work = out.len().saturating_mul(properties.effort.per_gain.max(8));
    context.for_each(work, out.chunks_mut(1 << TASK_BITS).enumerate(), |(task, out)| {
        let mut state = empty.clone();
        state.add(context, &members((task as u64) << TASK_BITS).collect::<Vec<_>>())?;
        state.tabulate(context, out)?;
        if properties.structure.offset != 0.0 {
            out.iter_mut().for_each(|value| *value += properties.structure.offset);
        }
        context.advance_progress(out.len() as u64);
        Ok(())
    })
}
