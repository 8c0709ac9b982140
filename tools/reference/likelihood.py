#!/usr/bin/env python3
"""The exact likelihood of weekly case reports in a small closed model, by the forward algorithm.

    likelihood.py SCENARIO REPORTS.csv TRANSITION SHARE [name=value ...]

Each firing of TRANSITION is reported with chance SHARE. The file has the columns `day` and `reported`. A row counts
the seven days up to its day, and a week with no row or no number is unobserved. Prints the log-likelihood, and the
chance of no infection, given the data, at the last row and a year after it.
"""
import csv
import json
import sys

import numpy as np
import scipy.sparse as sparse
from scipy.sparse.linalg import expm_multiply

sys.dont_write_bytecode = True
from scenario_model import Model

WEEK = 7
YEAR = 365


def jump_matrices(model):
    """The reachable states, and for each transition the matrix of its rates into each state from each state."""
    states = [tuple(model.start.astype(int))]
    index = {states[0]: 0}
    entries = [[] for _ in model.changes]
    for column, state in enumerate(states):
        for own_entries, rate, change in zip(entries, model.propensities(state), model.changes):
            if rate <= 0:
                continue
            after = tuple(state + change)
            if after not in index:
                index[after] = len(states)
                states.append(after)
            own_entries.append((rate, index[after], column))

    matrices = []
    for own_entries in entries:
        rates, rows, columns = zip(*own_entries)
        matrices.append(sparse.csr_matrix((rates, (rows, columns)), shape=(len(states), len(states))))
    return np.array(states), matrices


def joint_with_count(chances, generator, reported_jumps, count):
    """The chance of each state a week later together with exactly so many reports in that week."""
    layers = count + 1
    within_layer = sparse.kron(sparse.eye(layers), generator - reported_jumps)
    to_next_layer = sparse.kron(sparse.eye(layers, k=-1), reported_jumps)
    start = np.pad(chances, (0, count * len(chances)))
    return expm_multiply((within_layer + to_next_layer).tocsr() * WEEK, start)[-len(chances) :]


def filtered(model, reports, transition, share):
    states, matrices = jump_matrices(model)
    reported_jumps = share * matrices[model.transitions.index(transition)]
    jumps = sum(matrices)
    generator = jumps - sparse.diags(np.asarray(jumps.sum(axis=0)).ravel())

    chances = np.eye(1, len(states))[0]
    log_likelihood = 0.0
    for day in range(WEEK, max(reports) + 1, WEEK):
        if day not in reports:
            chances = expm_multiply(generator * WEEK, chances)
            continue
        chances = joint_with_count(chances, generator, reported_jumps, reports[day])
        log_likelihood += np.log(chances.sum())
        chances /= chances.sum()

    is_free = states[:, model.infected].sum(axis=1) == 0
    return {
        "log_likelihood": log_likelihood,
        "extinct": chances[is_free].sum(),
        "extinct_a_year_later": expm_multiply(generator * YEAR, chances)[is_free].sum(),
    }


def read_reports(path):
    with open(path, encoding="utf-8") as file:
        return {int(row["day"]): int(row["reported"]) for row in csv.DictReader(file) if row["reported"].isdigit()}


def main(arguments):
    if len(arguments) < 4:
        sys.exit(__doc__)
    scenario, path, transition, share, *settings = arguments
    model = Model(scenario, **dict(setting.split("=") for setting in settings))
    print(json.dumps(filtered(model, read_reports(path), transition, float(share))))


if __name__ == "__main__":
    main(sys.argv[1:])
