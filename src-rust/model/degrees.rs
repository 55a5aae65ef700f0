//! Degree correction: a block's propensities θ are its size times a symmetric Dirichlet(γ).

use super::data::Data;
use super::term::{Pairing, Term, histogram};
use crate::special::ln_rising;

/// One set of propensities: of an undirected term, of one direction, or of one side of a table.
pub struct Margin {
    pub side: usize,
    /// Each node's total count. Nodes of the other side have none.
    pub strengths: Vec<f64>,
    distinct: Vec<(f64, f64)>,
}

impl Margin {
    /// The margins of a Poisson term: outward then inward, or rows then columns.
    pub fn of(term: &Term, data: &Data) -> Vec<Self> {
        let loops = term.has_loops.then(|| term.channel(term.directions()));
        let loop_weight = if term.pairing == Pairing::Undirected { 2.0 } else { 1.0 };
        let margin = |side: usize, direction: usize| {
            let mut strengths = vec![0.0; data.node_count()];
            for node in data.range(side) {
                data.for_links(node, |link, weight| match data.channel(link) {
                    channel if Some(channel) == loops => strengths[node] += loop_weight * weight,
                    channel if channel == term.channel(direction) => strengths[node] += weight,
                    _ => {}
                });
            }
            Self { side, distinct: histogram(strengths.iter().copied()), strengths }
        };
        (0..data.sides()).flat_map(|side| (0..term.directions()).map(move |way| margin(side, way))).collect()
    }

    /// The factor that no label changes.
    pub fn log_base(&self, concentration: f64) -> f64 {
        self.distinct.iter().map(|&(strength, times)| times * ln_rising(concentration, strength)).sum()
    }
}

/// ln [nᵈ Γ(nγ) / Γ(nγ + d)], for a block of n nodes and total strength d.
#[inline]
pub fn block_term(concentration: f64, size: f64, strength: f64) -> f64 {
    if strength > 0.0 { strength * size.ln() - ln_rising(size * concentration, strength) } else { 0.0 }
}

/// The change in `block_term` when a node of strength `own` joins.
#[inline]
pub fn join(concentration: f64, size: f64, strength: f64, own: f64) -> f64 {
    block_term(concentration, size + 1.0, strength + own) - block_term(concentration, size, strength)
}
