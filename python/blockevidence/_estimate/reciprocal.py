"""Reciprocal importance sampling (Gelfand and Dey 1994): 1 / Z is the posterior mean of h(C) / p(Y, C).

The harmonic mean takes the prior for h, ChibPartition the labellings of the best draw, and RISVB
the membership probabilities averaged over all relabellings.
"""

from __future__ import annotations

import math

import numpy as np

from .._base.logs import log_mean_exp
from .._base.seeds import next_seed
from .._base.types import Floats, Labels
from .._run.parallel import parallel_map
from .._sample.diagnostics import effective_count, relative_variance_of_mean
from .draws import Draws
from .estimate import FEWEST_TERMS, NO_ERROR_BELOW, USE_AUTO, Estimate, Problem

_PROBES = 2000
_MOST_UNSEEN, _NO_ERROR_ABOVE = 0.05, 0.5
_BATCH = 2500


def _from_terms(method: str, title: str, log_terms: Floats, probes: Floats) -> Estimate:
    """`probes` are the log terms of draws from h.

    The terms that no draw reached make up exactly their mass under h of the true mean. So probes
    show a bias that the spread of the terms cannot.
    """
    log_reciprocal = log_mean_exp(log_terms)
    terms = np.exp(log_terms - log_reciprocal)
    effective = effective_count(terms)
    highest = float(log_terms.max())
    unseen = float(np.mean(probes > highest + 1e-4 + 1e-12 * abs(highest)))
    se = None
    if unseen <= _NO_ERROR_ABOVE:
        se = math.sqrt(relative_variance_of_mean(terms) + math.log1p(-unseen) ** 2 + 1 / terms.size**2)
    problems = []
    if unseen > _MOST_UNSEEN:
        verdict = "too high by an unknown amount" if se is None else "likely too high"
        message = f"{title} is {verdict}: the draws missed {unseen:.0%} of the sum that it estimates."
        problems.append(Problem(message, USE_AUTO))
    elif effective < FEWEST_TERMS:
        problems.append(Problem(f"{title} has too few effective draws ({effective:.0f}).", USE_AUTO))
    details: dict[str, float | str] = {"effective_draws": effective, "unseen": unseen}
    return Estimate(method, -log_reciprocal, se, tuple(problems), details)


def _prior_draws(draws: Draws, rng: np.random.Generator) -> Labels:
    count, sides = min(_PROBES, draws.log_joint.size), []
    for span, blocks in draws.target.sides:
        proportions = rng.dirichlet(np.full(blocks, draws.joint.concentration), count)
        sizes = rng.multinomial(span.stop - span.start, proportions)
        labels = np.tile(np.arange(blocks, dtype=np.uint8), count).repeat(sizes.ravel())
        sides.append(rng.permuted(labels.reshape(count, -1), axis=1))
    return np.hstack(sides)


def harmonic(draws: Draws, rng: np.random.Generator) -> Estimate:
    """The harmonic mean of the collapsed likelihood (Newton and Raftery 1994)."""
    log_terms, probes = (
        -draws.joint.core.heights(draws.target.blocks, labels)[:, 0]
        for labels in (draws.rows, _prior_draws(draws, rng))
    )
    return _from_terms("harmonic", "The harmonic mean", log_terms.reshape(draws.log_joint.shape), probes)


def risvb(draws: Draws, rng: np.random.Generator) -> Estimate:
    """The first half gives the membership probabilities, and the second is averaged."""
    target, (first, second) = draws.target, draws.halves()
    log_law = target.log_law(target.space.count_labels(first.ranked())[0], 1.0)

    def log_h(labels: Labels) -> Floats:
        jobs = [(labels[at : at + _BATCH], next_seed(rng)) for at in range(0, len(labels), _BATCH)]
        sums = parallel_map(lambda job: target.space.log_symmetrised(job[0], log_law, job[1]), jobs)
        return np.concatenate(sums) - target.log_permutations

    log_terms = log_h(second.rows).reshape(second.log_joint.shape) - second.log_joint
    probes, _ = target.space.propose(log_law, min(_PROBES, draws.log_joint.size), next_seed(rng))
    return _from_terms("risvb", "RISVB", log_terms, log_h(probes) - target.log_joint(probes))


def chib(draws: Draws) -> Estimate:
    """The mass of the best draw's partition over its frequency (Hairault, Robert and Rousseau 2022)."""
    rows, log_joint = draws.rows, draws.log_joint.ravel()
    best, highest = rows[log_joint.argmax()], float(log_joint.max())
    same, log_copies = np.ones(len(rows), bool), 0.0
    for span, blocks in draws.target.sides:
        _, anchors, block_of = np.unique(best[span], return_index=True, return_inverse=True)
        names = rows[:, span][:, anchors]
        same &= (names[:, block_of] == rows[:, span]).all(1) & np.diff(np.sort(names, axis=1)).all(1)
        log_copies += math.log(math.perm(blocks, len(anchors)))
    hits = same.reshape(draws.log_joint.shape).astype(np.float64)
    effective = effective_count(hits)
    # The best draw is seen at least once however improbable it is, so a few visits bound nothing.
    se = (
        math.sqrt(relative_variance_of_mean(hits) + 1 / hits.size**2) if effective >= NO_ERROR_BELOW else None
    )
    problems = []
    if effective < FEWEST_TERMS:
        verdict = "may be too low by any amount" if se is None else "is unsure"
        message = f"ChibPartition {verdict}: too few effective draws ({effective:.0f}) repeat the best one."
        problems.append(Problem(message, USE_AUTO))
    details: dict[str, float | str] = {"effective_draws": effective, "map_probability": float(hits.mean())}
    return Estimate("chib", highest + log_copies - math.log(hits.mean()), se, tuple(problems), details)
