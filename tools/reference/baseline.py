"""The C++ baseline: a scalar direct method for one model with constant rates, built with -O3 -march=native."""
import subprocess
import sys
import tempfile
from pathlib import Path
from string import Template

import numpy as np
import sympy

from scenario_model import Model

TEMPLATE = Path(__file__).with_name("baseline.cpp.in")


def source_code(model, replicates):
    cumulative = []
    firing = []
    for j, (rate, change) in enumerate(zip(model.rates, model.changes)):
        before = f"c{j - 1} + " if j > 0 else ""
        cumulative.append(f"double c{j} = {before}positive({sympy.ccode(rate)});")
        updates = " ".join(f"x{i} += {step};" for i, step in enumerate(change) if step != 0)
        firing.append(f"if (pick < c{j}) {{ {updates} }}")
    cumulative.append(f"double total = c{len(model.rates) - 1};")

    line_format = "%.0f " * len(model.symbols)
    return Template(TEMPLATE.read_text()).substitute(
        REPLICATES=replicates,
        UNTIL=model.until,
        INITIAL_STATE=" ".join(f"double {symbol} = {count};" for symbol, count in zip(model.symbols, model.start)),
        CUMULATIVE_RATES="\n".join(cumulative),
        FIRING="\nelse ".join(firing),
        FINAL_STATE=f'"{line_format}\\n", ' + ", ".join(map(str, model.symbols)),
    )


def build(model, replicates, program):
    command = ["g++", "-O3", "-march=native", "-xc++", "-", "-o", str(program)]
    subprocess.run(command, input=source_code(model, replicates), text=True, check=True)


def ssa(model):
    """Builds and runs the baseline, and gives its speed and the statistics of its final states."""
    replicates = int(model.file["run"].get("replicates", 1000))
    with tempfile.TemporaryDirectory() as folder:
        program = Path(folder, "baseline")
        build(model, replicates, program)
        *final_lines, totals = subprocess.check_output(program, text=True).splitlines()

    finals = np.array([line.split() for line in final_lines], float)
    events, seconds = map(float, totals.split())
    return {
        "replicates": replicates,
        "events": events,
        "seconds": seconds,
        "ns_per_event": 1e9 * seconds / events,
        "extinct": float(np.mean(finals[:, model.infected].sum(axis=1) == 0)),
        "mean": model.named(finals.mean(axis=0)),
        "sd": model.named(finals.std(axis=0, ddof=1)),
    }


if __name__ == "__main__":
    if len(sys.argv) != 4:
        sys.exit("To build the baseline as a program: baseline.py SCENARIO REPLICATES PROGRAM")
    build(Model(sys.argv[1]), int(sys.argv[2]), sys.argv[3])
