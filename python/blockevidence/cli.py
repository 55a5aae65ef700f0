"""The `blockevidence` command."""

from __future__ import annotations

import argparse
import json
import os
import sys
import warnings
from collections.abc import Sequence
from contextlib import nullcontext
from itertools import product
from typing import Any, NoReturn

import numpy as np

from . import _core
from ._api.side_by_side import side_by_side
from ._api.verbs import compare
from ._base.errors import DataNotice, InputError, MissingExtraError
from ._estimate.methods import METHODS
from ._io import add_read_arguments, read, read_options
from ._io.data import Data
from ._model.families import FAMILIES
from ._model.models import LBM, SBM, Model
from ._run.dask import dask_executor
from ._run.settings import make_settings
from ._show.analysis import trim
from ._show.escaping import visible
from ._show.export import FILES, make_directory, write_files
from ._show.plain import data_dict

__all__ = ["main"]


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def _add_model_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "file", metavar="FILE", help="a data file, - for standard input, or a built-in name such as karate"
    )
    group = parser.add_argument_group("model")
    group.add_argument(
        "--model", choices=("sbm", "lbm"), help="a network or a rows x columns table (default: as read)"
    )
    group.add_argument(
        "--family", choices=FAMILIES, help="default: bernoulli for a network, by its values for a table"
    )
    group.add_argument("--degree-corrected", action="store_true", help="with --family poisson")
    group.add_argument("--self-loops", action="store_true", default=None, help="model the diagonal too")
    group.add_argument(
        "--concentration", type=float, default=1.0, metavar="X", help="of the block proportions (default: 1)"
    )
    group.add_argument(
        "--trim",
        type=int,
        metavar="N",
        help="keep nodes with in-degree N or more, then the largest component",
    )
    add_read_arguments(parser)


def _add_run_arguments(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("effort")
    group.add_argument("--seed", type=int, metavar="N", help="makes the run repeatable")
    group.add_argument("--threads", type=int, metavar="N", help="default: one for each core")
    group.add_argument("--target-se", type=float, metavar="NATS", help="the error to aim for")
    group.add_argument("--max-seconds", type=float, metavar="S", help="a time budget")
    group.add_argument("--draws", type=int, metavar="N", help="for each chain")
    group.add_argument("--burn-in", type=int, metavar="N", help="for each chain")
    group.add_argument("--chains", type=int, metavar="N", help="for each number of blocks")
    group.add_argument("--init", choices=("search", "kmeans"), help="where chains start")
    group.add_argument(
        "--sampler", choices=("auto", "gibbs"), default="auto", help="gibbs: the paper's sweep alone"
    )
    group.add_argument("--scheduler", metavar="ADDRESS", help="run on a Dask cluster, as tcp://HOST:8786")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="blockevidence", description="How many blocks do your data support, and how sure is that?"
    )
    parser.add_argument("--version", action="version", version=f"blockevidence {_core.VERSION}")
    commands = parser.add_subparsers(dest="command", required=True)
    command = commands.add_parser(
        "compare",
        help="the evidence for each number of blocks",
        usage="%(prog)s FILE [options]",
        description="Estimate the evidence for each number of blocks. Try: %(prog)s karate --blocks 1:8",
        allow_abbrev=False,
    )
    command.add_argument(
        "--blocks", metavar="RANGE", help="1:8 (both ends included), 2,5,9, or 1:6x1:4 (default: found)"
    )
    command.add_argument(
        "--method", choices=METHODS, default="auto", metavar="NAME", help="the estimator: %(choices)s"
    )
    command.add_argument("--json", action="store_true", help="print one JSON object in place of the table")
    command.add_argument(
        "--out",
        metavar="DIR",
        help="write a report, tables and a Gephi file there; the same command goes on from an interruption",
    )
    command.add_argument(
        "--side-by-side", action="store_true", help="show every estimator for one number of blocks"
    )
    _add_model_arguments(command)
    _add_run_arguments(command)
    return parser


def _parse_blocks(text: str, table: bool) -> list[Any]:
    def counts(side: str) -> list[int]:
        values: list[int] = []
        for part in side.split(","):
            low, colon, high = part.partition(":")
            first, last = int(low), int(high if colon else low)
            if first > last:
                raise ValueError(part)
            values += range(max(first, -1), min(last, _core.MAX_BLOCKS + 1) + 1) or [first]
        return values

    example = "1:6x1:4 or 3x2" if table else "1:8, 4 or 2,5,9 (a table needs --model lbm)"
    try:
        sides = [counts(side) for side in text.lower().split("x")]
    except ValueError:
        sides = []
    if len(sides) != 1 + table:
        kind = "table" if table else "network"
        raise InputError(f"--blocks {text!r} is not a range for a {kind}. Write it as {example}.")
    return list(product(*sides)) if table else sides[0]


def _family_of_table(data: Data) -> str:
    observed = data.values[~np.isnan(data.values)]
    if data.levels is not None:
        return "categorical"
    if np.all(observed == 1):
        return "bernoulli"
    return "poisson" if np.all((observed > 0) & (observed == np.floor(observed))) else "gaussian"


def _say(message: str) -> None:
    print(visible(message), file=sys.stderr)


def _build_model(args: argparse.Namespace) -> Model:
    kind: Any = {"sbm": "network", "lbm": "table", None: None}[args.model]
    data = read(args.file, kind=kind, **read_options(args))
    if args.trim is not None:
        data = trim(data, args.trim)
    name = args.family or (
        "poisson" if args.degree_corrected else _family_of_table(data) if data.is_table else "bernoulli"
    )
    options = {
        "family": FAMILIES[name](),
        "concentration": args.concentration,
        "degree_corrected": args.degree_corrected,
    }
    with warnings.catch_warnings(action="ignore", category=DataNotice):
        model = LBM(data, **options) if data.is_table else SBM(data, self_loops=args.self_loops, **options)
    if args.blocks is not None:
        args.blocks = _parse_blocks(args.blocks, data.is_table)
        for blocks in args.blocks:
            model._check_blocks(blocks)
    if args.side_by_side and len(set(args.blocks or ())) != 1:
        example = "3x2" if data.is_table else "4"
        raise InputError(f"--side-by-side needs one number of blocks, such as --blocks {example}.")
    if args.out is not None:
        args.out = make_directory(args.out)
    _say(f"Read {'a ' * data.is_table}{data.describe()}")
    for notice in model.notices:
        _say(f"Notice: {notice}")
    if args.family is None and name != "bernoulli":
        _say(f"Notice: Using the {name} family. To choose another, use --family.")
    return model


def _check_options(args: argparse.Namespace) -> None:
    """Refuse what needs no data to be judged, before a long read and before any notice."""
    make_settings(**{name: value for name, value in _effort(args).items() if name != "init"})
    if args.side_by_side:
        given = {"--out": args.out, "--scheduler": args.scheduler}
        given["--method"] = None if args.method == "auto" else args.method
        if clashes := [flag for flag, value in given.items() if value is not None]:
            raise InputError(f"--side-by-side does not go with {clashes[0]}. Leave one of them out.")
    if args.out is not None:
        outputs = {os.path.realpath(os.path.expanduser(os.path.join(args.out, name))) for name in FILES}
        for source in filter(None, (args.file, args.nodes)):
            if os.path.realpath(os.path.expanduser(source)) in outputs:
                raise InputError(f"--out would overwrite the input {source}. Choose another folder.")


def _effort(args: argparse.Namespace) -> dict[str, Any]:
    names = ("draws", "burn_in", "target_se", "max_seconds", "chains", "init", "sampler", "threads")
    return {name: getattr(args, name) for name in names} | {"rng": args.seed}


def _side_by_side(model: Model, args: argparse.Namespace) -> None:
    result = side_by_side(model, args.blocks[0], **_effort(args))
    fields = data_dict(model._description) | result.to_dict()
    print(json.dumps(fields, allow_nan=False) if args.json else result, flush=True)


def _compare(model: Model, args: argparse.Namespace) -> None:
    checkpoint = args.out and args.out / "checkpoint"
    with nullcontext() if args.scheduler is None else dask_executor(args.scheduler) as executor:
        result = compare(
            model, args.blocks, method=args.method, executor=executor, checkpoint=checkpoint, **_effort(args)
        )
    try:
        print(json.dumps(result.to_dict(), allow_nan=False) if args.json else result, flush=True)
    finally:
        # A reader that closes the pipe early, as `head` does, must not cost the files.
        if args.out is not None:
            source = "Standard input" if args.file == "-" else os.path.basename(args.file)
            report, notices = write_files(result, model, args.out, source)
            for notice in notices:
                _say(f"Notice: {notice}")
            _say(f"Wrote {', '.join(FILES)}. Open {report} first.")


def _run(args: argparse.Namespace) -> None:
    _check_options(args)
    with warnings.catch_warnings(action="default", category=DataNotice):
        warnings.showwarning = lambda message, *_, **__: _say(f"Notice: {message}")
        (_side_by_side if args.side_by_side else _compare)(_build_model(args), args)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status: 2 for bad input, 130 for Ctrl-C."""
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="replace")
    try:
        _run(_parser().parse_args(arguments))
    except BrokenPipeError:
        # Python would complain again when it flushes the closed pipe at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (InputError, MissingExtraError, OSError) as error:
        _say(f"blockevidence: error: {error}")
        return 2
    except MemoryError:
        _say("blockevidence: error: Out of memory. Use fewer --threads or --blocks, or --trim the network.")
        return 2
    except KeyboardInterrupt:
        _say("blockevidence: interrupted")
        return 130
    return 0
