#!/usr/bin/env python3
"""Times the exact engine beside the C++ baseline: one thread each, in turn, and the median of three rounds.

    speed.py PATH_TO_MALARIA [SCENARIO:REPLICATES ...]

The program is timed as a whole process, with its start-up and its statistics.
"""
import statistics
import subprocess
import sys
import tempfile
import time

sys.dont_write_bytecode = True
from baseline import ssa
from scenario_model import Model

WORKLOADS = ["ross-macdonald:6000", "eguda-village:1000", "closed-hamlet:3000000"]
ROUNDS = 3

# The baseline is slower, so it runs fewer replicates for about the same time.
BASELINE_SHARE = 30


def program_seconds(program, scenario, replicates):
    with tempfile.TemporaryDirectory() as folder:
        options = ["--engine", "exact", "--threads", "1", "--replicates", str(replicates), "--no-report"]
        begin = time.perf_counter()
        subprocess.run([program, "run", scenario, *options, "--out", folder], check=True, capture_output=True)
        return time.perf_counter() - begin


def speed_ratio(program, scenario, replicates):
    """Compares times per replicate, so that the ratio does not rest on the program's own count of events."""
    baseline = ssa(Model(scenario, replicates=replicates // BASELINE_SHARE))
    baseline_seconds = baseline["seconds"] / baseline["replicates"]
    return baseline_seconds / (program_seconds(program, scenario, replicates) / replicates)


def main(arguments):
    if not arguments:
        sys.exit(__doc__)
    program, *workloads = arguments
    for workload in workloads or WORKLOADS:
        scenario, replicates = workload.rsplit(":", 1)
        ratio = statistics.median(speed_ratio(program, scenario, int(replicates)) for _ in range(ROUNDS))
        print(f"{scenario}: {ratio:.1f} x the baseline")


if __name__ == "__main__":
    main(sys.argv[1:])
