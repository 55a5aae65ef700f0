//! The core of `blockevidence`: everything that loops over nodes, edges or draws.
//!
//! Directed, undirected and two-mode data are one structure ([`data::Data`]), and a family only
//! says how to turn the sums of a block pair into a marginal or a parameter ([`family::Family`]).
//! So there is one partition, one sweep and one of each estimator.

#[cfg(feature = "python")]
mod bindings;
pub mod data;
pub mod evidence;
pub mod family;
pub mod interrupt;
pub mod layout;
pub mod model;
pub mod partition;
mod prefetch;
pub mod sampler;
pub mod search;
pub mod special;
pub mod statistics;
#[cfg(test)]
mod testing;

/// Every stream is seeded by its caller, so no result depends on the thread that computes it.
pub type Random = rand_xoshiro::Xoshiro256PlusPlus;
