//! The kernel against a plain sum.

use pulp::{Arch, Simd};
use rand::RngExt;
use rand::seq::IndexedRandom;

use super::kernel::{Kernel, Reach, TOLERANCE};
use super::turn::{Turn, Visitor};
use crate::Random;
use crate::family::Source;
use crate::parameters::Parameters;
use crate::partition::Partition;
use crate::testing::{Case, KINDS, assert_near, seeded};

/// Checks each node's weights, and then moves it at random so that the kernel must keep up.
struct Checker<'a>(&'a Parameters, Reach, &'a mut Random, &'a str);

impl Checker<'_> {
    /// log p(Y, C | τ, μ) by a plain sum over the cells.
    fn complete(&self, partition: &Partition) -> f64 {
        let sizes = partition.sizes(0).iter().chain(partition.sizes(1));
        let mut total: f64 = sizes.zip(&self.0.log_proportions).map(|(size, log)| size * log).sum();
        for (at, term) in partition.model.terms.iter().enumerate() {
            partition.for_cells(term, false, |cell| {
                let (pairs, sums) = partition.cell(term, cell);
                let natural = &self.0.natural[partition.layout.first_sum(term, cell)..];
                total += sums.iter().zip(natural).map(|(sum, natural)| sum * natural).sum::<f64>();
                total -= pairs * self.0.log_partition(partition, at, cell);
            });
        }
        total + partition.log_likelihood_outside_cells()
    }
}

impl Visitor for Checker<'_> {
    fn visit<S: Simd>(&mut self, _: S, partition: &mut Partition, turn: Turn) -> usize {
        let (Turn { node, label, .. }, groups) = (&turn, self.1 == Reach::Groups);
        let sizes = partition.sizes(partition.model.data.side_of(*node));
        let held = partition.model.known(*node).is_some() || (groups && sizes[*label] == 1.0);
        let (open, shut): (Vec<usize>, Vec<usize>) = (0..turn.log_weights.len())
            .partition(|&to| to == *label || !(held || to >= turn.blocks || (groups && sizes[to] == 0.0)));
        assert!(shut.iter().all(|&to| turn.log_weights[to] < -1e20), "{}", self.3);
        let (to, here) = (*open.choose(self.2).unwrap(), self.complete(partition));
        partition.move_node(*node, to);
        let expected = self.complete(partition) - here;
        partition.move_node(*node, *label);
        // Each of the two weights may err by the tolerance, and single precision keeps seven digits.
        let found = f64::from(turn.log_weights[to]) - f64::from(turn.log_weights[*label]);
        assert_near(found, expected, 2.0 * TOLERANCE + 1e-6 * expected.abs(), self.3);
        to
    }
}

#[test]
fn vector_and_scalar_kernels_equal_the_complete_likelihood() {
    let mut rng = seeded(1);
    // The sizes take in each width of table, both the f32 and the f64 route, and very strong nodes.
    let sizes = [(12, 3), (20, 12), (24, 20), (30, 37), (30, 60), (150, 5)];
    let large = [("undirected poisson loops degrees", (660, 3)), ("directed gaussian", (300, 2))];
    for (name, (nodes, count)) in KINDS.iter().flat_map(|&name| sizes.map(|size| (name, size))).chain(large) {
        let case = Case::random(name, nodes, nodes - 3);
        let blocks = case.blocks(count, count - 1);
        for (reach, arch) in
            [Reach::Groups, Reach::Blocks].map(|r| [(r, Arch::new()), (r, Arch::Scalar)]).concat()
        {
            let (labels, point) = case.random_state(blocks, &mut rng);
            let (mut partition, mut kernel) =
                (Partition::new(&case.model, blocks, &labels), Kernel::new(reach));
            partition.priors.assign(&case.model, &point);
            kernel.arch = arch;
            kernel.prepare(&partition, Source::Draw(&mut rng));
            let backward = rng.random();
            kernel.pass(&mut partition, &mut Checker(kernel.parameters(), reach, &mut rng, name), backward);
        }
    }
}
