import os
import signal
import time

import psutil
import pytest
from long_runs import program

CALLS = [f"{verb}-{threads}" for threads in (1, 2) for verb in ("compare", "sample", "exact", "large")]


@pytest.mark.skipif(os.name != "posix", reason="needs signals")
def test_ctrl_c_stops_every_kind_of_call_within_a_second_of_work():
    """Processor time does not grow with the machine's load. `benches/speed.py interrupt` uses the clock."""
    with program("interrupted") as process:
        caller = psutil.Process(process.pid)

        def work():
            times = caller.cpu_times()
            return times.user + times.system

        for name in [*CALLS, "threads", "processes"]:
            assert process.stdout.readline() == f"{name}\n"
            time.sleep(0.25)
            sent, before = time.monotonic(), work()
            process.send_signal(signal.SIGINT)
            assert process.stdout.readline() == "stopped\n", name
            if name not in CALLS:
                assert process.stdout.readline() == "closed\n", name
            delay, worked = time.monotonic() - sent, work() - before
            print(f"{name}: {delay:.2f} s, {worked:.2f} s of work")
            assert worked < 1 and delay < 10, name
        assert process.wait() == 0
