"""What programs can rely on, read off the installed build through its public names alone."""

import csv
import dataclasses
import inspect
import io
import json
import re
from contextlib import redirect_stderr, redirect_stdout, suppress
from pathlib import Path
from typing import Any

import blockevidence as be
import numpy as np
from blockevidence.cli import main

QUICK: dict[str, Any] = {"draws": 100, "chains": 2, "rng": 0, "threads": 1}
CHECKPOINTED: dict[str, Any] = {"model": "florentine", "blocks": [2], "method": "thames", **QUICK}


def _parameters(function: Any) -> list[list[str | None]]:
    return [
        [name, given.kind.name, None if given.default is given.empty else repr(given.default)]
        for name, given in inspect.signature(function).parameters.items()
    ]


def _library() -> dict[str, dict[str, Any]]:
    named = {name: getattr(be, name) for name in be.__all__}
    named |= {f"plots.{name}": getattr(be.plots, name) for name in be.plots.__all__} | {"cli.main": main}
    members, signatures = {"blockevidence": list(named)}, {}
    for name, value in named.items():
        if inspect.isfunction(value):
            signatures[name] = _parameters(value)
        elif inspect.isclass(value) and not issubclass(value, Exception):
            fields = (
                [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
            )
            members[name] = sorted({member for member in dir(value) + fields if not member.startswith("_")})
            # Only `sample` makes a Posterior.
            if name != "Posterior":
                signatures[name] = _parameters(value)
            for member in members[name]:
                if inspect.isfunction(method := getattr(value, member, None)):
                    signatures[f"{name}.{member}"] = _parameters(method)
    return {"members": members, "signatures": signatures}


def _printed(*arguments: object) -> str:
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()), suppress(SystemExit):
        main(["compare", *map(str, arguments)])
    return out.getvalue()


def _keys(printed: dict[str, Any]) -> list[str]:
    """The keys within `diagnostics` are free to change."""
    inner = {"rows": printed["rows"][0], "model": printed["model"], "settings": printed["settings"]}
    return [*printed, *(f"{part}.{key}" for part, fields in inner.items() for key in fields)]


def surface(scratch: Path) -> dict[str, dict[str, Any]]:
    usage = _printed("--help")
    flags = {"compare": sorted(set(re.findall(r"(?<![\w-])--[a-z-]+[a-z]", usage)))}
    flags |= {flag: names.split(",") for flag, names in re.findall(r"(--[a-z-]+) \{(.*?)\}", usage)}
    keys = {
        "side by side": _keys(json.loads(_printed("florentine", "--blocks", 1, "--side-by-side", "--json")))
    }
    files, columns = {}, {}
    for name, blocks in (("florentine", "1:2"), ("davis", "1x1:2")):
        folder = scratch / name
        keys[name] = _keys(json.loads(_printed(name, "--blocks", blocks, "--json", "--out", folder)))
        files[name] = sorted(path.name for path in folder.iterdir())
        for file in ("evidence.csv", "memberships.csv"):
            columns[f"{name} {file}"] = next(csv.reader((folder / file).read_text().splitlines()))
    return _library() | {"flags": flags, "keys": keys, "files": files, "columns": columns}


def figures(value: Any) -> list[Any]:
    """Some values from all over an object, to tell that it came back whole."""
    match type(value).__name__:
        case "Evidence":
            fit = value.fit
            parts = (fit.nodes, fit.labels, fit.membership)
            nodes, labels, shares = (part[-1] for part in parts) if type(value.blocks) is tuple else parts
            sums = [round(float(np.sum(part, dtype=float)), 6) for part in (shares[:, 0], fit.connectivity)]
            return [value.log_z, value.se, value.method, value.warnings, nodes[-1], labels.tolist(), *sums]
        case "Comparison":
            return [round(value.log_z, 9), value.warnings, *map(figures, value.rows)]
        case "BayesFactor":
            return [value.log_bf, value.se, value.reliable]
        case "SideBySide":
            return list(map(figures, value.rows.values()))
        case "BlockClusterer":
            return [value.labels_.tolist(), value.n_blocks_, value.random_state, figures(value.result_)]
        case "Data" | "Simulated":
            planted = np.asarray(getattr(value, "labels", [])).tolist()
            return [list(value.shape), value.nodes[-1], value.to_scipy().sum(1).tolist(), planted]
        case "SBM":
            return [figures(value.data), round(value.log_joint(np.arange(len(value.nodes)) % 2, 2), 6)]
        case "LBM":
            labels = [np.arange(len(side)) % 2 for side in value.nodes]
            return [figures(value.data), round(value.log_joint(labels, (2, 2)), 6)]
        case _:
            return [
                figures(value.model),
                value.blocks,
                int(value.draws.sum()),
                round(value.log_joint.sum(), 6),
            ]
