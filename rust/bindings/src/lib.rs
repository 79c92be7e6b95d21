//! The extension module `submax._core`. It converts and calls; the Python package has validated the arguments.

mod arrays;
mod capacities;
mod constructors;
mod features;
mod function;
mod outcomes;
mod questions;
mod runtime;
mod spaces;
mod subsets;

// The settings rely on the GIL, so a free-threaded Python must turn it on.
#[pyo3::pymodule(gil_used = true)]
mod _core {
    #[pymodule_export]
    use crate::capacities::Planned;
    #[pymodule_export]
    use crate::constructors::{
        colored_matroid, coverage, extent, graph_cut, kernel_log_determinant, modular, oracle, row_sums, separable,
        weighted_sum, worst_case,
    };
    #[pymodule_export]
    use crate::features::{Features, ceiling, centre_sample, rerank};
    #[pymodule_export]
    use crate::function::Function;
    #[pymodule_export]
    use crate::outcomes::{Center, Cover, Outcome};
    #[pymodule_export]
    use crate::questions::count_affordable;
    #[pymodule_export]
    use crate::runtime::{BadEntry, BrokenPromise, available_threads, simd_levels, use_simd};
    #[pymodule_export]
    use crate::spaces::Roads;
    #[pymodule_export]
    use crate::subsets::{TableValues, Terms, bitmasks, hide, transform};

    #[pymodule_export]
    const EARTH_RADIUS: f64 = submax_core::data::EARTH_RADIUS;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}
