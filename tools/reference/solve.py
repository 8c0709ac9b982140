#!/usr/bin/env python3
"""Slow, independent solvers for flat scenarios. Each prints JSON.

    solve.py ode|r0|periodic|branching|master|ssa SCENARIO [name=value ...]

SCENARIO is a file or a built-in name. Names are parameters, compartments, `until`, `replicates` or `period`.
Only `ode` and `periodic` take rates that use `t`. `ssa` is the C++ baseline, and needs g++.
"""
import json
import sys

import numpy as np
import scipy.sparse as sparse
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.sparse.linalg import expm_multiply, spsolve

sys.dont_write_bytecode = True
from baseline import ssa
from scenario_model import Model

SETTLING_TIME = 1e6
SETTLING_PERIODS = 30
MAX_STATES = 300_000


def spectral_radius(matrix):
    return float(max(abs(np.linalg.eigvals(matrix))))


def disease_free_state(model):
    return model.flow(model.without_infection(), SETTLING_TIME)


def gains_and_losses(model, per_capita):
    """F and V of van den Driessche and Watmough (2002), from the rates per infected individual."""
    changes = model.changes[:, model.infected]
    new = model.new_infections()
    return changes[new].T @ per_capita[new], -changes[~new].T @ per_capita[~new]


def host_compartments(model):
    """The members of the populations in `hosts`, or else of the first population."""
    hosts = model.file.get("hosts", list(model.populations)[:1])
    return {name for population in hosts for name in model.populations[population]}


def ode(model):
    return model.named(model.flow(model.start, model.until))


def r0(model):
    free = disease_free_state(model)
    gains, losses = gains_and_losses(model, model.per_capita_rates()(0, free))
    generation = gains @ np.linalg.inv(losses)

    # The type reproduction number of Roberts and Heesterbeek (2003).
    hosts = host_compartments(model)
    projection = np.diag([float(model.names[i] in hosts) for i in model.infected])
    identity = np.eye(len(projection))
    to_hosts = projection @ generation @ np.linalg.inv(identity - (identity - projection) @ generation)
    return {"r0": spectral_radius(generation), "r0_host": spectral_radius(to_hosts), "disease_free": model.named(free)}


def periodic(model):
    """The periodic R0 of Wang and Zhao (2008): the divisor of F at which the monodromy matrix has radius 1."""
    period = float(model.file["run"].get("period", 365))
    start = model.flow(model.without_infection(), SETTLING_PERIODS * period)
    orbit = solve_ivp(model.slope, [0, period], start, "DOP853", rtol=1e-12, atol=1e-12, dense_output=True).sol
    per_capita = model.per_capita_rates()
    size = len(model.infected)

    def log_growth(divisor):
        def slope(time, matrix):
            gains, losses = gains_and_losses(model, per_capita(time, orbit(time)))
            return ((gains / divisor - losses) @ matrix.reshape(size, size)).ravel()

        end = solve_ivp(slope, [0, period], np.eye(size).ravel(), "DOP853", rtol=1e-11, atol=1e-30).y[:, -1]
        return np.log(spectral_radius(end.reshape(size, size)))

    low = high = 1.0
    while log_growth(low) < 0:
        low /= 2
    while log_growth(high) > 0:
        high *= 2
    return {"r0_periodic": brentq(log_growth, low, high, xtol=1e-11), "period": period}


def branching(model):
    """The chance that every line of infection ends, from the backward equations of the branching process."""
    per_capita = model.per_capita_rates()(0, disease_free_state(model))
    changes = model.changes[:, model.infected]
    identity = np.eye(len(model.infected), dtype=int)

    def type_slope(chances, parent):
        possible = per_capita[:, parent] > 1e-15
        offspring = changes[possible] + identity[parent]
        return per_capita[possible, parent] @ (np.prod(chances**offspring, axis=1) - chances[parent])

    def slope(_, chances):
        return [type_slope(chances, parent) for parent in range(len(chances))]

    def ended_by(time):
        return solve_ivp(slope, [0, time], np.zeros(len(identity)), "LSODA", rtol=1e-11, atol=1e-13).y[:, -1]

    infected = model.start[model.infected]
    ultimate = ended_by(1e8)
    return {
        "probability": float(np.prod(ended_by(model.until) ** infected)),
        "ultimate": float(np.prod(ultimate**infected)),
        "ultimate_from_one": model.named(ultimate, model.infected),
    }


def infected_chain(model):
    """The generator on the reachable states that hold infection, and each state's rate of losing the infection."""
    states = [tuple(model.start.astype(int))]
    index = {states[0]: 0}
    entries = []
    exit_rates = []
    for row, state in enumerate(states):
        exit_rates.append(0.0)
        for rate, change in zip(model.propensities(state), model.changes):
            if rate <= 0:
                continue
            entries.append((row, row, -rate))
            after = tuple(state + change)
            if not any(after[i] for i in model.infected):
                exit_rates[row] += rate
                continue
            if after not in index:
                index[after] = len(states)
                states.append(after)
            entries.append((row, index[after], rate))
        if len(states) > MAX_STATES:
            sys.exit(f"The model has more than {MAX_STATES:,} states.")
    rows, columns, values = zip(*entries)
    return sparse.csc_matrix((values, (rows, columns)), shape=(len(states), len(states))), exit_rates


def master(model):
    """The chance of extinction by `until` and the mean time to extinction, from the master equation."""
    generator, exit_rates = infected_chain(model)
    size = len(exit_rates)
    with_extinction = sparse.bmat([[generator, sparse.csc_matrix(exit_rates).T], [None, sparse.csc_matrix((1, 1))]])
    chances = expm_multiply(with_extinction.T.tocsc() * model.until, np.eye(1, size + 1)[0])
    mean_times = spsolve(generator, -np.ones(size))
    return {"probability": float(chances[-1]), "mean_time": float(mean_times[0]), "states": size}


def main(arguments):
    methods = {method.__name__: method for method in (ode, r0, periodic, branching, master, ssa)}
    if len(arguments) < 2 or arguments[0] not in methods:
        sys.exit(__doc__)
    method, scenario, *settings = arguments
    model = Model(scenario, **dict(setting.split("=") for setting in settings))
    print(json.dumps(methods[method](model)))


if __name__ == "__main__":
    main(sys.argv[1:])
