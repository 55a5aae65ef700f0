//! The exact evidence, summed over set partitions. The work comes in `shares` that add up.

use crate::data::Kind;
use crate::interrupt::{Outcome, Poll};
use crate::model::Model;
use crate::partition::Partition;
use crate::special::ln_add;

/// Terms are skipped if all together they would come to less than this share of the largest.
const NEGLIGIBLE: f64 = 1e-9;
/// Subtrees at this depth are dealt out to the shares in turn.
const DEAL_DEPTH: usize = 8;
/// The nodes that one Gray code runs through, between polls.
const GRAY_NODES: usize = 18;

pub struct Sum {
    /// The log of this share of the evidence.
    pub log_total: f64,
    /// The allocation with the highest log joint in this share, if it has any.
    pub best: Option<(Vec<u8>, f64)>,
}

/// Whether `enumerate` takes the route that needs a few nanoseconds a term.
pub fn is_two_block_binary(model: &Model, blocks: [usize; 2]) -> bool {
    let data = &model.data;
    model.is_binary() && blocks == [2, 0] && (2..=64).contains(&data.nodes[0]) && !data.has_loops
}

pub fn enumerate(model: &Model, blocks: [usize; 2], share: usize, shares: usize, poll: Poll) -> Outcome<Sum> {
    let sum = Sum { log_total: f64::NEG_INFINITY, best: None };
    if is_two_block_binary(model, blocks) {
        return TwoBlocks::new(model).enumerate(sum, share, shares, poll);
    }
    let mut tree =
        Tree { partition: Partition::vacant(model, blocks), sum, share, shares, dealt: 0, visits: 0, poll };
    // Nodes with one possible label are placed first, so that the recursion stays shallow.
    let mut log_joint = model.constant + model.prior_normaliser(blocks);
    let (mut free, mut occupied) = (Vec::new(), [0; 2]);
    for node in 0..model.data.node_count() {
        let side = model.data.side_of(node);
        if blocks[side] > 1 {
            free.push(node);
        } else {
            tree.partition.lift(node);
            log_joint += tree.partition.gain(node, 0) + tree.partition.prior_gain(side, 0);
            tree.partition.place(node, 0);
            occupied[side] = 1;
        }
    }
    tree.descend(&free, 0, occupied, log_joint)?;
    Ok(tree.sum)
}

struct Tree<'a> {
    partition: Partition<'a>,
    sum: Sum,
    share: usize,
    shares: usize,
    dealt: usize,
    visits: usize,
    poll: Poll<'a>,
}

impl Tree<'_> {
    /// Each node joins a block that is in use, or opens the next one.
    fn descend(&mut self, free: &[usize], depth: usize, occupied: [usize; 2], log_joint: f64) -> Outcome<()> {
        if depth == DEAL_DEPTH.min(free.len().saturating_sub(1)) {
            self.dealt += 1;
            if (self.dealt - 1) % self.shares != self.share {
                return Ok(());
            }
        }
        let Some(&node) = free.get(depth) else {
            self.add_term(None, occupied, log_joint);
            return Ok(());
        };
        self.visits += 1;
        if self.visits.is_multiple_of(256) {
            (self.poll)()?;
        }
        let side = self.partition.model.data.side_of(node);
        self.partition.lift(node);
        for block in 0..self.partition.blocks()[side].min(occupied[side] + 1) {
            let log_joint =
                log_joint + self.partition.gain(node, block) + self.partition.prior_gain(side, block);
            let mut occupied = occupied;
            occupied[side] = occupied[side].max(block + 1);
            if depth + 1 == free.len() {
                self.add_term(Some((node, block)), occupied, log_joint);
            } else {
                self.partition.place(node, block);
                self.descend(free, depth + 1, occupied, log_joint)?;
                self.partition.lift(node);
            }
        }
        Ok(())
    }

    fn add_term(&mut self, last: Option<(usize, usize)>, occupied: [usize; 2], log_joint: f64) {
        let copies = |side: usize| {
            (0..occupied[side]).map(|k| (self.partition.blocks()[side] - k) as f64).product::<f64>()
        };
        self.sum.log_total = ln_add(self.sum.log_total, log_joint + (copies(0) * copies(1)).ln());
        if self.sum.best.as_ref().is_none_or(|best| log_joint > best.1) {
            let mut labels = self.partition.labels().to_vec();
            last.inspect(|&(node, block)| labels[node] = block as u8);
            self.sum.best = Some((labels, log_joint));
        }
    }
}

/// A binary network in two blocks: a Gray code over bit sets, with every marginal in a table.
struct TwoBlocks {
    nodes: usize,
    undirected: bool,
    /// Each node's neighbours as bit sets, outward and inward, and the size of each.
    neighbours: Vec<([u64; 2], [i64; 2])>,
    arcs: i64,
    /// By size of a block and number of arcs: its own cell with its share of the prior, and a cell between.
    within: Vec<f64>,
    between: Vec<f64>,
    stride: usize,
}

impl TwoBlocks {
    fn new(model: &Model) -> Self {
        let (data, nodes) = (&model.data, model.data.nodes[0]);
        let undirected = data.kind == Kind::Undirected;
        let mut neighbours = vec![([0u64; 2], [0; 2]); nodes];
        for (node, (sets, degrees)) in neighbours.iter_mut().enumerate() {
            data.for_links(node, |link, _| sets[data.channel(link)] |= 1 << data.neighbour(link));
            *degrees = sets.map(|set| set.count_ones().into());
        }
        let arcs = data.link_count() / 2;
        let (mut within, mut between) = (Vec::new(), Vec::new());
        for size in (0..=nodes).map(|size| size as f64) {
            let prior = model.proportions.at(size) + 0.5 * model.prior_normaliser([2, 0]);
            for ones in (0..=arcs).map(|ones| ones as f64) {
                within.push(prior + model.cell_marginal::<false>(model.pairs(size, size, true), |_| ones));
                between.push(model.cell_marginal::<false>(size * (nodes as f64 - size), |_| ones));
            }
        }
        Self { nodes, undirected, neighbours, arcs: arcs as i64, within, between, stride: arcs + 1 }
    }

    fn enumerate(&self, mut sum: Sum, share: usize, shares: usize, poll: Poll) -> Outcome<Sum> {
        // The last node stays in the first block, and every term counts twice.
        let low = GRAY_NODES.min(self.nodes - 1);
        let mut best = (0, f64::NEG_INFINITY);
        for high in (share as u64..1 << (self.nodes - 1 - low)).step_by(shares) {
            poll()?;
            let part = pulp::Arch::new().dispatch(
                #[inline(always)]
                || {
                    if self.undirected {
                        self.gray_code::<true>(high << low, low, &mut best)
                    } else {
                        self.gray_code::<false>(high << low, low, &mut best)
                    }
                },
            );
            sum.log_total = ln_add(sum.log_total, part + std::f64::consts::LN_2);
            sum.best = Some(((0..self.nodes).map(|node| (best.0 >> node & 1) as u8).collect(), best.1));
        }
        Ok(sum)
    }

    #[inline(always)]
    fn gray_code<const UNDIRECTED: bool>(&self, fixed: u64, low: usize, best: &mut (u64, f64)) -> f64 {
        // The second block: its members, size, arcs within, and total out- and in-degree.
        let mut state = (0u64, 0i64, 0i64, [0i64; 2]);
        let flip = |(set, size, inside, degrees): &mut (u64, i64, i64, [i64; 2]), node: usize| {
            let (neighbours, own) = &self.neighbours[node];
            let sign = 1 - 2 * (*set >> node & 1) as i64;
            *set ^= 1 << node;
            *size += sign;
            for direction in 0..if UNDIRECTED { 1 } else { 2 } {
                *inside += sign * i64::from((neighbours[direction] & *set).count_ones());
                degrees[direction] += sign * own[direction];
            }
        };
        (0..self.nodes).filter(|node| fixed >> node & 1 == 1).for_each(|node| flip(&mut state, node));
        let reach = (self.nodes - 1) as f64 * std::f64::consts::LN_2 - NEGLIGIBLE.ln();
        // The total is in units of the best term so far.
        let (mut total, mut floor) = (0.0, best.1 - reach);
        for step in 1..=1u64 << low {
            let (set, size, inside, degrees) = state;
            let at = |size: i64, ones: i64| size as usize * self.stride + ones as usize;
            let leaving = degrees[0] - if UNDIRECTED { 2 * inside } else { inside };
            let entering = if UNDIRECTED { 0 } else { degrees[1] - inside };
            let mut term = self.within[at(size, inside)]
                + self.within[at(self.nodes as i64 - size, self.arcs - inside - leaving - entering)]
                + self.between[at(size, leaving)];
            if !UNDIRECTED {
                term += self.between[at(size, entering)];
            }
            if term > floor {
                if term > best.1 {
                    total *= (best.1 - term).exp();
                    (*best, floor) = ((set, term), term - reach);
                }
                total += (term - best.1).exp();
            }
            flip(&mut state, step.trailing_zeros() as usize);
        }
        best.1 + total.ln()
    }
}
