"""The built-in data sets. Each file begins with its credit; NOTICE holds networkx's licence."""

from __future__ import annotations

from pathlib import Path

DATASETS = ("karate", "florentine", "lesmis", "davis")


def dataset_content(name: str) -> bytes:
    return Path(__file__).with_name(f"{name}.csv").read_bytes()
