"""Each measurement runs in a process of its own, so that its peak memory is its own.

The peers' interpreters import this too, so it needs the standard library only.
"""

from __future__ import annotations

import json
import platform
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

Figures = dict[str, Any]


class NotMeasuredError(Exception):
    """The process did not start, or failed."""


def measure(python: str, script: str, function: str, **arguments: Any) -> Figures:
    """Call a function of a script in this folder, and return its figures, with `peak_mb` among them."""
    command = [
        python,
        str(Path(__file__).resolve().with_name(script)),
        function,
        json.dumps(arguments, default=str),
    ]
    # sparsebm writes a log to the folder that it runs in.
    with tempfile.TemporaryDirectory() as folder:
        try:
            done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
        except OSError as error:
            raise NotMeasuredError(f"{python}: {error.strerror}") from None
    if done.returncode:
        cause = done.stderr.strip().rpartition("\n")[2] or f"exit status {done.returncode}"
        raise NotMeasuredError(f"{python} {script} {function}: {cause}")
    return json.loads(done.stdout.splitlines()[-1])


def peak_megabytes() -> float:
    """In units of 10⁶ bytes. On Linux, `ru_maxrss` would start from the parent's size."""
    if sys.platform == "darwin":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6
    return int(Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]) * 1024 / 1e6


def processor() -> str:
    info = Path("/proc/cpuinfo")
    line = info.read_text().partition("model name")[2].partition("\n")[0] if info.exists() else ""
    return line.strip("\t :") or platform.machine()


def serve(*functions: Callable[..., Figures]) -> None:
    """The other end of `measure`."""
    function = {function.__name__: function for function in functions}[sys.argv[1]]
    figures = function(**json.loads(sys.argv[2]))
    print("\n" + json.dumps(figures | {"peak_mb": peak_megabytes()}))
