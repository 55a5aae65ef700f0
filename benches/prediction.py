"""How well `predict` finds hidden ties, and what `missing_links` costs. docs/using.md has the figures.

python benches/prediction.py hidden [NAME ...] [--max-seconds S]
python benches/prediction.py large
"""

import argparse
import resource
import time
import warnings

import blockevidence as be
import numpy as np
from public_data import FOLDER
from scipy.stats import rankdata

SPLITS = {
    "football": 3,
    "polbooks": 3,
    "french_blogs": 3,
    "jazz": 3,
    "celegans_neural": 3,
    "email_eu_core": 1,
}
BINS = (0.01, 0.03, 0.1, 0.3, 0.5, 0.7, 0.9)


def auc(scores, truth):
    ties = truth.sum()
    return (rankdata(scores)[truth].sum() - ties * (ties + 1) / 2) / (ties * (~truth).sum())


def resource_allocation(seen):
    """Each common neighbour counts one over its degree. Direction is ignored."""
    tied = (np.nan_to_num(seen) + np.nan_to_num(seen).T > 0).astype(float)
    return tied / np.maximum(tied.sum(0), 1) @ tied


def one_split(data, seed, max_seconds):
    """Hides a tenth of all pairs; in a directed network, of the ordered ones."""
    ties = data.to_scipy().toarray() != 0
    np.fill_diagonal(ties, False)
    hidden = np.random.default_rng(seed).random(ties.shape) < 0.1
    hidden = (
        hidden & ~np.eye(len(ties), dtype=bool)
        if data.directed
        else np.triu(hidden, 1) | np.triu(hidden, 1).T
    )
    seen = np.where(hidden, np.nan, ties)
    choice = be.select(seen, rng=seed, max_seconds=max_seconds)
    found = be.predict(choice, choice.model)
    pairs = found.source.to_numpy(), found.target.to_numpy()
    return choice.name, ties[pairs], found.probability.to_numpy(), resource_allocation(seen)[pairs]


def hidden_ties(names, max_seconds):
    every = []
    print("network, resource allocation, select, hidden ties, predicted ties, models")
    for name in names or SPLITS:
        data = be.read(FOLDER / f"data/networks/{name}.csv")
        models, truths, chances, scores = zip(
            *(one_split(data, seed, max_seconds) for seed in range(SPLITS[name])), strict=True
        )
        areas = (f"{np.mean(list(map(auc, each, truths))):.3f}" for each in (scores, chances))
        every.append((np.concatenate(truths), np.concatenate(chances)))
        print(name, *areas, *(round(each.sum()) for each in every[-1]), *set(models), sep=", ", flush=True)
    truth, chances = map(np.concatenate, zip(*every, strict=True))
    print("pairs, mean probability, share tied")
    for at in np.unique(bins := np.digitize(chances, BINS)):
        print(f"{(bins == at).sum()}, {chances[bins == at].mean():.4f}, {truth[bins == at].mean():.4f}")


def large(nodes=100_000, groups=10):
    rates = (0.4 + 16 * np.eye(groups) * np.linspace(0.5, 1.5, groups)) * groups / nodes / 2
    for corrected in (False, True):
        family = "poisson" if corrected else "bernoulli"
        propensities = np.random.default_rng(0).exponential(size=nodes) if corrected else None
        data = be.simulate(nodes, rates, family=family, propensities=propensities, rng=0)
        model = be.SBM(data, family=family, degree_corrected=corrected)
        result = be.evidence(model, groups, init=data.labels, draws=16, chains=1, rng=0, max_seconds=10)
        began, work = time.perf_counter(), time.process_time()
        with warnings.catch_warnings(record=True, action="always") as notices:
            top = be.missing_links(result, model, 20)
        seconds, work = time.perf_counter() - began, time.process_time() - work
        peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"{model!r}: {result.occupied} groups, {len(top)} links in {seconds:.1f} s "
            f"({work:.1f} s of CPU), peak {peak:.0f} MB",
            *(notice.message for notice in notices),
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=("hidden", "large"))
    parser.add_argument("names", nargs="*")
    parser.add_argument("--max-seconds", type=float)
    args = parser.parse_args()
    warnings.simplefilter("ignore", be.DataNotice)
    hidden_ties(args.names, args.max_seconds) if args.study == "hidden" else large()
