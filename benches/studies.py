"""What the studies of accuracy share: timing, and running sections from the command line."""

from __future__ import annotations

import argparse
import time
import warnings
from collections.abc import Callable, Iterator
from typing import Any

import blockevidence as be

Checks = Iterator[tuple[str, bool]]
"""Each finding, and whether it meets its target."""


def timed(verb: Callable[..., Any], *arguments: Any, **options: Any) -> tuple[Any, float]:
    began = time.perf_counter()
    return verb(*arguments, progress=False, **options), time.perf_counter() - began


def show(row: be.Evidence) -> str:
    verdict = "reliable" if row.reliable else "unreliable"
    return f"log Z({row.blocks}) = {row.log_z:,.2f} ± {row.se:.2f} ({row.method}, {verdict})"


def run_sections(description: str | None, *functions: Callable[[int], Checks]) -> int:
    sections = {each.__name__: each for each in functions}
    parser = argparse.ArgumentParser(description=description, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sections", nargs="*", metavar="SECTION", help=", ".join(sections))
    parser.add_argument("--seeds", type=int, default=10)
    options = parser.parse_args()
    if unknown := set(options.sections) - set(sections):
        parser.error(f"There is no section {unknown.pop()!r}. Choose from {', '.join(sections)}.")
    warnings.simplefilter("ignore", be.DataNotice)
    missed = 0
    for name in options.sections or sections:
        print(f"\n{name}: {sections[name].__doc__}", flush=True)
        for text, met in sections[name](options.seeds):
            print(f"  {'met   ' if met else 'MISSED'} {text}", flush=True)
            missed += not met
    return 1 if missed else 0
