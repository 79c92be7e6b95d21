//! The Lagrangian bound on capacitated location (Geoffrion and McBride, 1978; Görtz and Klose, 2012).
//!
//! The demand that each client be served once is dropped. Instead, every plan pays each client a *level*, and gets it
//! back for each time that it serves the client. A true plan costs the same either way. But now the sites are
//! independent: each packs the clients whose levels are above their costs into a knapsack, whole or in part. So
//!
//! ```text
//! cost >= sum of the levels - the most that allowed sites can gain, less their opening costs
//! ```
//!
//! The sites must also be enough to hold all demand. That is kept as a least number of sites, by a bonus for each.
//!
//! `knapsack` is one site, `pricing` the bound at some levels, and `ascent` the search for the best levels.

mod ascent;
mod knapsack;
mod pricing;

pub use ascent::{Ascent, first_levels};
pub use pricing::{Priced, Pricing};
