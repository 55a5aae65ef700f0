"""Build blockevidence from this checkout and use it. Only Python and Rust need to be installed.

    python3 tasks.py run compare karate    the blockevidence command, with these arguments
    python3 tasks.py test [ARGUMENT ...]   all tests, Rust and Python; arguments go to pytest
    python3 tasks.py docs                  the examples in the README and docs/, run as printed
    python3 tasks.py lint                  formatting, clippy, ruff, the flow of imports, mypy and stubtest

All is installed into .venv, or into the folder that BLOCKEVIDENCE_VENV names, and built again
only when the source has changed.
"""

from __future__ import annotations

import hashlib
import importlib.util
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = Path(os.environ.get("BLOCKEVIDENCE_VENV") or ROOT / ".venv").resolve()
PYTHON = str(VENV / ("Scripts/python.exe" if os.name == "nt" else "bin/python"))
OLDEST_PYTHON = (3, 11)


def source_digest() -> str:
    """Of all that goes into the wheel."""
    paths = [ROOT / name for name in ("pyproject.toml", "Cargo.toml", "Cargo.lock")]
    paths += sorted(path for folder in ("python", "src-rust") for path in (ROOT / folder).rglob("*"))
    digest = hashlib.sha256()
    for path in paths:
        if path.is_file() and path.suffix != ".pyc":
            digest.update(path.relative_to(ROOT).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()


def make_environment() -> list[str]:
    """Return the command that runs pip on the environment."""
    # Debian and Ubuntu ship Python without ensurepip. Their own pip may still fill an environment.
    has_ensurepip = importlib.util.find_spec("ensurepip") is not None
    if not os.path.exists(PYTHON):
        venv.create(VENV, symlinks=os.name != "nt")
    pip = [PYTHON, "-m", "pip"]
    if subprocess.run([*pip, "--version"], capture_output=True).returncode == 0:
        return pip
    if has_ensurepip and subprocess.run([PYTHON, "-m", "ensurepip"], capture_output=True).returncode == 0:
        return pip
    if importlib.util.find_spec("pip") is None:
        sys.exit("This Python has no pip. On Debian or Ubuntu, run `sudo apt install python3-venv`.")
    return [sys.executable, "-m", "pip", "--python", PYTHON]


def install(*extras: str) -> None:
    """Install a wheel, not a link to the source, so that tests meet what users get."""
    record, digest = VENV / "blockevidence-installed.txt", source_digest()
    before = record.read_text().split() if record.exists() and os.path.exists(PYTHON) else []
    if {digest, *extras} <= set(before):
        return
    if shutil.which("cargo") is None:
        sys.exit("cargo is not on the PATH. Install Rust 1.88 or later, and open a new terminal.")
    print(f"Building blockevidence into {VENV}. The first time takes a few minutes.", file=sys.stderr)
    command = [*make_environment(), "install", "--quiet", f".[{','.join(extras)}]"]
    record.unlink(missing_ok=True)
    # Standard output is left to the command, whose JSON a script may be reading.
    if subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode:
        sys.exit("The installation failed. The cause is above.")
    record.write_text(" ".join([digest, *extras, *(before[1:] if digest in before else [])]))


def run_all(*commands: list[str]) -> int:
    """Go on after a failure, so that one run shows them all."""
    failed = []
    for command in commands:
        print(f"\n$ {' '.join(command)}", flush=True)
        if subprocess.run(command, cwd=ROOT, env={**os.environ, "PYO3_PYTHON": PYTHON}).returncode:
            failed.append(command)
    for command in failed:
        print(f"FAILED: {' '.join(command)}", file=sys.stderr)
    return 1 if failed else 0


def run(arguments: list[str]) -> int:
    install("plot", "excel")
    # With -P, a file in the user's folder cannot stand in for a module.
    command = [PYTHON, "-P", "-m", "blockevidence", *arguments]
    if os.name == "posix":
        os.execv(PYTHON, command)
    return subprocess.run(command).returncode


def test(arguments: list[str]) -> int:
    install("test", "lint")
    spread = ["--numprocesses=auto", "--maxprocesses=4", "--dist=worksteal"]
    return run_all(["cargo", "test", "--locked"], [PYTHON, "-m", "pytest", *spread, *arguments])


def docs() -> int:
    install("test", "lint")
    return run_all([PYTHON, "-m", "pytest", "docs"])


def lint() -> int:
    install("test", "lint")
    clippy, strictly = ["cargo", "clippy", "--locked", "--all-targets"], ["--", "-D", "warnings"]
    return run_all(
        ["cargo", "fmt", "--check"],
        [*clippy, *strictly],
        [*clippy, "--features", "python", *strictly],
        [PYTHON, "-m", "ruff", "check"],
        [PYTHON, "-m", "ruff", "format", "--check"],
        [str(Path(PYTHON).with_name("lint-imports")), "--no-cache"],
        [PYTHON, "-m", "mypy"],
        [PYTHON, "-m", "mypy.stubtest", "--mypy-config-file", "pyproject.toml", "blockevidence._core"],
    )


def main(task: str = "", *arguments: str) -> int:
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(f"blockevidence needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if task == "run":
        return run(list(arguments))
    if task == "test":
        return test(list(arguments))
    if task == "docs" and not arguments:
        return docs()
    if task == "lint" and not arguments:
        return lint()
    print(__doc__)
    return 0 if task in ("-h", "--help") else 2


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
