"""A paragraph for the methods section of a paper."""

from __future__ import annotations

from .._core import VERSION
from .._io.data import counted
from .._results.records import Comparison, Selection
from .answer import answer, name_of
from .sides import Result, comparison_of
from .words import data_words, prior_words, value_with_error

CITATION = (
    "Metodiev, M., Perrot-Dockès, M., Fouetillou, G., Latouche, P. and Raftery, A. E. "
    "Simulation-consistent Estimation of the Marginal Likelihood for Block Models."
)
_ESTIMATORS = {
    "exact": "enumeration",
    "thames": "the truncated harmonic mean estimator THAMES (Metodiev et al.)",
    "annealed": "annealed importance sampling",
    "nobile": "the relation between neighbouring numbers of blocks",
}
ASSURANCES = {
    "enumerated": "Every partition was enumerated.",
    "travelled": "Tempered chains travelled from the prior, which speaks against a missed mode.",
    "searches agree": "Independent searches agreed on the best partitions.",
    "floor": "No second search confirmed the best partition, so the evidence is a lower bound.",
}


def _listed(names: list[str]) -> str:
    return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))


def _priors(result: Comparison) -> str:
    recorded = result.model
    if "priors" in recorded:
        return str(recorded["priors"])
    values = ", ".join(
        f"{name} = {value:g}" for name, value in recorded["prior"].items() if isinstance(value, int | float)
    )
    return (
        f"The block proportions had a symmetric Dirichlet({recorded['concentration']:g}) prior, and each "
        f"pair of blocks the conjugate prior of the {recorded['family'].capitalize()} family ({values})."
    )


def methods_paragraph(result: Result) -> str:
    comparison = comparison_of(result)
    recorded, groups = comparison.model, comparison.groups
    kind = "latent" if recorded["model"] == "lbm" else "stochastic"
    data, name = f"the data ({data_words(recorded)})", f"“{name_of(result)}”"
    if isinstance(result, Selection) and len(result.results) > 1:
        rivals = counted(len(result.results), f"{kind} block model")
        sentences = [f"We fitted {rivals} to {data}, and ranked them by marginal likelihood.", *result.notes]
        sentences.append(f"The best was {name}.")
    else:
        sentences = [f"We fitted the {kind} block model {name} to {data}."]
    for part in ("layers", "attributes"):
        if recorded.get(part):
            sentences.append(
                f"It has one partition for the {part} {_listed(list(map(str, recorded[part])))}."
            )
    sentences.append(_priors(comparison))
    if len(comparison.rows) > 1:
        sentences.append(
            f"The number of blocks had {prior_words(comparison)}, over {len(comparison.rows)} values."
        )
    rows = zip(comparison.rows, comparison.probabilities, strict=True)
    used = dict.fromkeys(row.method for row, share in rows if share > 0.01 or row is comparison.best)
    estimators = _listed([_ESTIMATORS.get(method, f"the method “{method}”") for method in used])
    seed = f" (seed {comparison.settings['seed']})" if "seed" in comparison.settings else ""
    sentences.append(
        f"The log marginal likelihood, {value_with_error(comparison)}, was computed by {estimators}, "
        f"with blockevidence {VERSION}{seed}."
    )
    sentences.append(ASSURANCES.get((groups or comparison.best).assurance or "", ""))
    finding = answer(result)
    return " ".join(filter(None, [*sentences, f"Result: {finding[0].lower()}{finding[1:]}"]))
