//! The algorithms of submax. Nothing here knows about Python, and arguments are validated by the caller.
//!
//! Data flows one way: [`data`] holds borrowed arrays, [`functions`] turns them into set functions, and [`greedy`],
//! [`heuristics`], [`exact`] or [`verify`] works on those. A folder imports only from the layers below it, which
//! `tests/layers.rs` lists and `docs/architecture.md` draws.
//!
//! The paper's symbols: N is `0..size`, K is a constraint's `limit`, z(S) is a state's `value`, and rho_j(S) is the
//! gain of element j.

#![forbid(unsafe_code)]

pub mod constraints;
pub mod data;
pub mod exact;
pub mod functions;
pub mod greedy;
pub mod heuristics;
pub mod kernels;
pub mod relaxations;
pub mod rounding;
pub mod runtime;
pub mod verify;
