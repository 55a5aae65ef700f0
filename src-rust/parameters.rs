//! τ and μ given a partition, in the form in which they enter a node's log weights.

use crate::family::{Law, Source, with_law};
use crate::partition::Partition;

#[derive(Default)]
pub struct Parameters {
    /// Not normalised. The blocks of the first side come first.
    pub log_proportions: Vec<f64>,
    /// Lined up with a partition's sums.
    pub natural: Vec<f64>,
    /// For each cell, one for each term.
    pub log_partitions: Vec<f64>,
}

impl Parameters {
    /// Empty blocks get parameters only if `with_empty`.
    pub fn update(&mut self, partition: &Partition, with_empty: bool, source: &mut Source) {
        let (model, layout) = (partition.model, &partition.layout);
        let sizes = partition.sizes(0).iter().chain(partition.sizes(1));
        self.log_proportions.clear();
        self.log_proportions.extend(sizes.map(|size| source.ln_gamma(model.proportions.offset + size)));
        self.natural.clear();
        self.natural.resize(layout.sums, 0.0);
        self.log_partitions.clear();
        self.log_partitions.resize(layout.blocks[0] * layout.columns * model.terms.len(), 0.0);
        for (at, term) in model.terms.iter().enumerate() {
            partition.for_cells(term, with_empty, |[g, h]| {
                let natural = &mut self.natural[layout.first_sum(term, [g, h])..];
                self.log_partitions[(g * layout.columns + h) * model.terms.len() + at] =
                    of_cell(partition, at, [g, h], source, natural);
            });
        }
    }

    #[inline(always)]
    pub fn log_partition(&self, partition: &Partition, term: usize, [g, h]: [usize; 2]) -> f64 {
        self.log_partitions[(g * partition.layout.columns + h) * partition.model.terms.len() + term]
    }
}

/// Fills in the natural parameters of one term's cell, and returns its log partition.
#[inline(always)]
pub fn of_cell(
    partition: &Partition,
    at: usize,
    cell: [usize; 2],
    source: &mut Source,
    natural: &mut [f64],
) -> f64 {
    let term = &partition.model.terms[at];
    let (pairs, sums) = partition.cell(term, cell);
    term.parameters(pairs, sums, natural, |count, sums, natural| {
        with_law!(partition.priors.family(at, term.is_within(cell[0], cell[1])), law => law.parameters(count, sums, source, natural))
    })
}
