import os
import signal
import time

import pytest
from long_runs import program

CALLS = [f"{verb}-{threads}" for threads in (1, 2) for verb in ("compare", "sample", "exact")]


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_stops_every_kind_of_call():
    """The bound allows for a loaded machine. `pytest -s` shows the delays."""
    with program("interrupted") as process:
        for name in [*CALLS, "threads", "processes"]:
            assert process.stdout.readline() == f"{name}\n"
            time.sleep(0.25)
            sent = time.monotonic()
            process.send_signal(signal.SIGINT)
            assert process.stdout.readline() == "stopped\n", name
            if name not in CALLS:
                assert process.stdout.readline() == "closed\n", name
            delay = time.monotonic() - sent
            print(f"{name}: {delay:.2f} s")
            assert delay < 5, name
        assert process.wait() == 0
