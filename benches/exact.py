"""Check method="exact" against every exact row of the reference, and time it.

python benches/exact.py [--threads 2]

The exit status is 1 if a row is off by more than 1e-6 nats, or would take over 60 s on two free cores.
"""

from __future__ import annotations

import argparse
import csv
import math
import sys
import time
import warnings

import blockevidence as be
from blockevidence._estimate.exact import log_term_count
from public_data import FOLDER as SHARED

TOLERANCE, MOST_PROCESSOR_SECONDS = 1e-6, 2 * 60


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--threads", type=int, default=2)
    threads, reference = parser.parse_args().threads, SHARED / "reference" / "evidence.csv"
    if not reference.exists():
        sys.exit("BLOCKEVIDENCE_DATA names no folder with reference values. See benches/public_data.md.")
    with reference.open(newline="") as file:
        rows = [row for row in csv.DictReader(file) if row["kind"] == "exact"]
    warnings.simplefilter("ignore", be.DataNotice)
    print("| network | blocks | terms | log Z | off by | seconds | processor seconds |")
    print("| --- " * 7 + "|")
    missed = 0
    for row in rows:
        path, blocks = SHARED / "data" / "networks" / f"{row['network']}.csv", int(row["blocks"])
        model = be.SBM(path, directed=row["directed"] == "yes")
        wall, processor = time.perf_counter(), time.process_time()
        log_z = be.evidence(model, blocks, method="exact", threads=threads, progress=False).log_z
        wall, processor = time.perf_counter() - wall, time.process_time() - processor
        assert log_z is not None
        gap = abs(log_z - float(row["log_z"]))
        terms = math.exp(log_term_count((len(model.nodes), 0), (blocks, 0)))
        figures = f"{terms:.2g} | {log_z:.6f} | {gap:.0e} | {wall:.2f} | {processor:.2f}"
        print(f"| {row['network']} | {blocks} | {figures} |", flush=True)
        missed += gap > TOLERANCE or processor > MOST_PROCESSOR_SECONDS
    print(f"\n{len(rows) - missed} of {len(rows)} rows meet both targets.")
    sys.exit(1 if missed else 0)


if __name__ == "__main__":
    main()
