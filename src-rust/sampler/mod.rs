//! Moves that keep the posterior invariant, and the chain that combines them.

pub mod chain;
pub mod changes;
pub mod collapsed;
pub mod gibbs;
pub mod kernel;
pub mod merge_split;
#[cfg(test)]
mod tests;
pub mod timing;
pub mod turn;
