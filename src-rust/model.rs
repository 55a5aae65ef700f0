//! Data with its family and prior: what all chains share.

use crate::data::{Data, Entries, Kind};
use crate::family::Family;
use crate::layout::Shape;
use crate::special::{Rising, ln_falling, ln_gamma, ln_rising};

pub struct Options {
    pub concentration: f64,
    pub self_loops: bool,
    pub degree_corrected: bool,
    /// Added to the log joint, if the caller has rescaled the values.
    pub log_jacobian: f64,
}

pub struct Model {
    pub data: Data,
    pub family: Family,
    /// The symmetric Dirichlet prior of the block proportions.
    pub proportions: Rising,
    /// What a diagonal entry counts for: 0 if left out, 1, or ½ under undirected degree correction.
    pub diagonal: f64,
    pub degrees: Option<Degrees>,
    /// The part of the log joint that no label changes.
    pub constant: f64,
}

/// Degree correction: a block's θ are its size times a flat Dirichlet, in each direction.
pub struct Degrees {
    pub strengths: Vec<[f64; 2]>,
    factorial: Rising,
    ln_size: Vec<f64>,
}

impl Degrees {
    fn new(data: &Data) -> Self {
        let mut strengths = vec![[0.0; 2]; data.node_count()];
        for (node, strength) in strengths.iter_mut().enumerate() {
            data.for_links(node, |link, weight| match data.channel(link) {
                diagonal if diagonal == data.directions() => {
                    strength[0] += weight;
                    strength[data.directions() - 1] += weight;
                }
                direction => strength[direction] += weight,
            });
        }
        let ln_size = (0..=data.node_count() + 1).map(|size| (size as f64).ln()).collect();
        Self { strengths, factorial: Rising::new(1.0, f64::INFINITY), ln_size }
    }

    /// Σ over directions of ln [n^d Γ(n) / Γ(n + d)], for a block of n nodes and total strength d.
    #[inline]
    pub fn block_term(&self, size: f64, strength: [f64; 2]) -> f64 {
        let term = |d: f64| {
            d * self.ln_size[size as usize] + self.factorial.at(size - 1.0)
                - self.factorial.at(size + d - 1.0)
        };
        strength.into_iter().filter(|&d| d > 0.0).map(term).sum()
    }

    /// The change in `block_term` when a node of strength `own` joins.
    #[inline]
    pub fn join(&self, size: f64, strength: [f64; 2], own: [f64; 2]) -> f64 {
        self.block_term(size + 1.0, [strength[0] + own[0], strength[1] + own[1]])
            - self.block_term(size, strength)
    }
}

impl Model {
    pub fn new(
        kind: Kind,
        nodes: [usize; 2],
        entries: &Entries,
        family: Family,
        options: &Options,
    ) -> Result<Self, String> {
        let data = Data::new(kind, nodes, entries, &family)?;
        let halved = options.degree_corrected && kind == Kind::Undirected;
        let diagonal = if halved { 0.5 } else { f64::from(options.self_loops) };
        let mut model = Self {
            proportions: Rising::new(options.concentration, data.node_count() as f64),
            degrees: options.degree_corrected.then(|| Degrees::new(&data)),
            constant: 0.0,
            data,
            family,
            diagonal,
        };
        model.constant = model.normalising_constant(entries) + options.log_jacobian;
        Ok(model)
    }

    fn normalising_constant(&self, entries: &Entries) -> f64 {
        let observed = entries.values.iter().filter(|value| !value.is_nan());
        let mut constant = match self.family {
            Family::Poisson(_) => -observed.map(|value| ln_gamma(value + 1.0)).sum::<f64>(),
            Family::Gaussian(_) => {
                let [rows, columns] = self.data.nodes.map(|count| count as f64);
                let missing = entries.values.len() - observed.count();
                -0.5 * std::f64::consts::TAU.ln() * (self.pairs(rows, columns, true) - missing as f64)
            }
            _ => 0.0,
        };
        if let Some(degrees) = &self.degrees {
            constant += degrees.strengths.iter().flatten().map(|d| ln_gamma(d + 1.0)).sum::<f64>();
            if self.data.kind == Kind::Undirected {
                let loops = (0..entries.values.len()).filter(|&at| entries.rows[at] == entries.columns[at]);
                constant += self.diagonal.ln() * loops.map(|at| entries.values[at]).sum::<f64>();
            }
        }
        constant
    }

    pub fn is_binary(&self) -> bool {
        matches!(self.family, Family::Bernoulli(_)) && !self.data.has_missing
    }

    pub fn shape(&self, blocks: [usize; 2]) -> Shape {
        Shape { nodes: self.data.nodes, blocks }
    }

    /// The entries between blocks of these sizes; `same` says that they have the same label.
    #[inline(always)]
    pub fn pairs(&self, size: f64, other: f64, same: bool) -> f64 {
        match self.data.kind {
            Kind::Directed if same => size * (size - 1.0 + self.diagonal),
            Kind::Undirected if same => size * (0.5 * (size - 1.0) + self.diagonal),
            _ => size * other,
        }
    }

    /// The marginal of a cell with this many entries, of which the last layer may count some missing.
    /// `BINARY` may be set if `is_binary`; it lets a caller's loop compile down to table look-ups.
    #[inline(always)]
    pub fn cell_marginal<const BINARY: bool>(&self, pairs: f64, sum: impl Fn(usize) -> f64) -> f64 {
        if BINARY {
            let Family::Bernoulli(family) = &self.family else { unreachable!() };
            return family.log_marginal_whole(pairs, sum(0));
        }
        let missing = if self.data.has_missing { sum(self.data.layers - 1) } else { 0.0 };
        self.family.log_marginal(pairs - missing, sum)
    }

    /// ln Γ(Gα) − ln Γ(n + Gα) over the sides: the only way in which G enters the log joint.
    pub fn prior_normaliser(&self, blocks: [usize; 2]) -> f64 {
        let side = |(nodes, blocks): (std::ops::Range<usize>, usize)| {
            -ln_rising(blocks as f64 * self.proportions.offset, nodes.len() as f64)
        };
        self.shape(blocks).sides().map(side).sum()
    }

    /// The log of the number of labellings of a partition with `occupied` blocks.
    pub fn log_copies(blocks: [usize; 2], occupied: [usize; 2]) -> f64 {
        ln_falling(blocks[0], occupied[0]) + ln_falling(blocks[1], occupied[1])
    }

    /// Nominal seconds for one Gibbs sweep. Effort is planned in these, never by the clock, so
    /// that a seed gives one result on a busy machine and an idle one.
    pub fn sweep_cost(&self, blocks: [usize; 2]) -> f64 {
        let data = &self.data;
        let width = self.shape(blocks).width() as f64;
        let sums = (blocks[0] * blocks[data.facing(0)] * data.layers * data.directions()) as f64;
        let per_node = 24.0 + width * if self.degrees.is_some() { 30.0 } else { 1.5 };
        let per_link = (2.0 + width / 40.0) * if data.is_weighted() { 1.4 } else { 1.0 };
        1e-9 * (1000.0
            + per_node * data.node_count() as f64
            + per_link * data.link_count() as f64
            + 110.0 * sums)
    }

    pub fn collapsed_sweep_cost(&self, blocks: [usize; 2]) -> f64 {
        let gains =
            self.shape(blocks).sides().map(|(nodes, blocks)| nodes.len() * (blocks + 2)).sum::<usize>();
        gains as f64 * self.gain_cost(blocks) + 4e-9 * self.data.link_count() as f64
    }

    /// Nominal seconds to price one node in one block, with the parameters integrated out.
    pub fn gain_cost(&self, blocks: [usize; 2]) -> f64 {
        let cells = (self.shape(blocks).width() * self.data.directions()) as f64;
        1e-9 * (30.0 + cells * (10.0 + 8.0 * self.data.layers as f64))
    }
}
