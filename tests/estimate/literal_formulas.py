"""Small models in plain NumPy, with every allocation and every relabelling written out."""

import itertools
import math
import warnings
from dataclasses import dataclass
from functools import cached_property

import blockevidence as be
import numpy as np
from hypothesis import strategies as st
from scipy.special import betaln, gammaln, logsumexp, xlogy

KINDS = ("directed", "undirected", "table")
FAMILIES = (
    be.Bernoulli(),
    be.Bernoulli(0.5, 2.0),
    be.Poisson(shape=1.5, rate=0.7),
    be.Categorical(concentration=0.8, levels=3),
    be.Gaussian(mean=0.5, kappa=0.4, shape=2.0, scale=1.5),
)


def log_dirichlet_marginal(counts, concentration):
    total = concentration * counts.shape[-1]
    each = gammaln(concentration + counts) - gammaln(concentration)
    return gammaln(total) - gammaln(total + counts.sum(-1)) + each.sum(-1)


def cell_marginals(family, total):
    """`total(f)` is the sum of f(value) over the entries of each cell."""
    count = total(np.ones_like)
    if isinstance(family, be.Categorical):
        counts = [total(lambda y, level=level: y == level) for level in range(family.levels)]
        return log_dirichlet_marginal(np.stack(counts, -1), family.concentration)
    sums = total(lambda y: y)
    if isinstance(family, be.Bernoulli):
        return betaln(family.a + sums, family.b + count - sums) - betaln(family.a, family.b)
    if isinstance(family, be.Poisson):
        shape, rate = family.shape + sums, family.rate + count
        prior = family.shape * np.log(family.rate) - gammaln(family.shape)
        return prior + gammaln(shape) - shape * np.log(rate) - total(lambda y: gammaln(y + 1))
    kappa, shape = family.kappa + count, family.shape + count / 2
    squares = total(np.square) + family.kappa * family.mean**2
    scale = family.scale + (squares - (family.kappa * family.mean + sums) ** 2 / kappa) / 2
    prior = family.shape * np.log(family.scale) - gammaln(family.shape)
    gaussian = (np.log(family.kappa / kappa) - count * np.log(2 * np.pi)) / 2
    return prior + gaussian + gammaln(shape) - shape * np.log(scale)


@dataclass(frozen=True, eq=False)
class Case:
    """Allocations are rows of labels: for a table, those of its rows and then of its columns."""

    kind: str
    matrix: np.ndarray
    counts: tuple
    """The number of blocks on each side."""
    family: object = FAMILIES[0]
    concentration: float = 1.0
    self_loops: bool = False

    @cached_property
    def model(self):
        options = {"family": self.family, "concentration": self.concentration}
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", be.DataNotice)
            if self.kind == "table":
                return be.LBM(self.matrix, **options)
            return be.SBM(
                self.matrix, directed=self.kind == "directed", self_loops=self.self_loops, **options
            )

    @property
    def blocks(self):
        return self.counts if self.kind == "table" else self.counts[0]

    @property
    def sides(self):
        rows, columns = self.matrix.shape
        return list(zip((slice(0, rows), slice(rows, rows + columns)), self.counts, strict=False))

    @property
    def node_blocks(self):
        return [count for span, count in self.sides for _ in range(span.start, span.stop)]

    def memberships(self, labels):
        return [np.eye(count)[labels[..., span]] for span, count in self.sides]

    def expected_log_prior(self, memberships):
        return sum(log_dirichlet_marginal(side.sum(-2), self.concentration) for side in memberships)

    def expected_log_likelihood(self, memberships):
        """The collapsed formula at the expected counts."""
        rows, columns = memberships[0], memberships[-1]

        def total(function):
            values = np.where(np.isnan(self.matrix), 0.0, function(self.matrix))
            if self.kind == "table":
                return rows.mT @ values @ columns
            apart = rows.mT @ (values - np.diag(values.diagonal())) @ rows
            identity = np.eye(self.counts[0])
            if self.kind == "undirected":
                apart = np.triu(apart) * (1 - identity / 2)
            return apart + self.self_loops * identity * (values.diagonal() @ rows)[..., None]

        return cell_marginals(self.family, total).sum((-2, -1))

    def variational_bound(self, memberships):
        entropy = -sum(xlogy(side, side).sum() for side in memberships)
        return self.expected_log_prior(memberships) + self.expected_log_likelihood(memberships) + entropy

    def log_likelihood(self, labels):
        return self.expected_log_likelihood(self.memberships(labels))

    def log_joint(self, labels):
        return self.expected_log_prior(self.memberships(labels)) + self.log_likelihood(labels)

    @cached_property
    def allocations(self):
        return np.indices(self.node_blocks, np.uint8).reshape(len(self.node_blocks), -1).T.copy()

    @cached_property
    def log_joints(self):
        return self.log_joint(self.allocations)

    @property
    def log_z(self):
        return logsumexp(self.log_joints)

    def relabellings(self, labels):
        """All G! of them, or G! K!, along a new first axis."""
        copies = []
        for names in itertools.product(*(itertools.permutations(range(count)) for count in self.counts)):
            sides = [
                np.array(own)[labels[..., span]] for own, (span, _) in zip(names, self.sides, strict=True)
            ]
            copies.append(np.concatenate(sides, -1))
        return np.stack(copies)

    def share_inside(self, labels, allowed):
        """Of each allocation's relabellings, in the Cartesian set that gives nodes the `allowed` labels."""
        return in_cartesian_set(self.relabellings(labels), allowed).mean(0)


def in_cartesian_set(labels, allowed):
    return allowed[np.arange(len(allowed)), labels].all(-1)


def make_case(kind, shape, counts, seed, family=FAMILIES[0], missing=0.0, **options):
    """Data with two planted blocks on a side, which may be hard or easy to tell apart."""
    rng = np.random.default_rng(seed)
    rows = rng.integers(2, size=shape[0])
    columns = rng.integers(2, size=shape[1]) if kind == "table" else rows
    level = rng.random((2, 2))[np.ix_(rows, columns)]
    matrix = {
        be.Bernoulli: lambda: rng.binomial(1, level),
        be.Poisson: lambda: rng.poisson(3 * level),
        be.Categorical: lambda: rng.binomial(2, level),
        be.Gaussian: lambda: rng.normal(3 * level),
    }[type(family)]().astype(float)
    matrix[rng.random(matrix.shape) < missing] = np.nan
    if kind == "undirected":
        matrix = np.triu(matrix) + np.triu(matrix, 1).T
    return Case(kind, matrix, tuple(counts[: 1 + (kind == "table")]), family, **options)


seeds = st.integers(0, 2**32)


@st.composite
def cases(draw, kinds=KINDS):
    kind = draw(st.sampled_from(kinds))
    if kind == "table":
        shape = draw(st.integers(3, 4)), draw(st.integers(3, 4))
        counts = draw(st.sampled_from([(2, 2), (3, 2), (2, 3), (1, 2), (3, 1)]))
    else:
        counts = (draw(st.integers(2, 4)),)
        shape = (draw(st.integers(counts[0], {2: 9, 3: 7, 4: 6}[counts[0]])),)
    return make_case(
        kind,
        shape,
        counts,
        draw(seeds),
        draw(st.sampled_from(FAMILIES)),
        draw(st.sampled_from([0.0, 0.15])),
        concentration=draw(st.sampled_from([1.0, 0.4, 3.0])),
        self_loops=draw(st.booleans()),
    )


@st.composite
def sampled_cases(draw, kinds=KINDS):
    """A case, a posterior sample for it, and the sample's labels as chains × draws × nodes."""
    case = draw(cases(kinds))
    posterior = be.sample(
        case.model,
        case.blocks,
        draws=draw(st.integers(40, 200)),
        chains=draw(st.integers(1, 3)),
        sampler=draw(st.sampled_from(["auto", "gibbs"])),
        rng=draw(seeds),
        threads=1,
    )
    return case, posterior, np.concatenate(posterior.draws, -1) if case.kind == "table" else posterior.draws


def halves(labels):
    """The first half of every chain and the second, each with one draw in a row."""
    half = labels.shape[1] // 2
    return (part.reshape(-1, labels.shape[2]) for part in (labels[:, :half], labels[:, half:]))


def succession_rule(case, relabelled):
    """ẑ for each side, normalised by G + T/2."""
    return [(1 + side.sum(0)) / (side.shape[2] + len(side)) for side in case.memberships(relabelled)]


def lower_quantile(values, alpha):
    return np.sort(values, axis=None)[math.floor((1 - alpha) * (values.size - 1))]
