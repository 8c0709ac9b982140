#!/usr/bin/env python3
"""The table of the worked example in docs/noise.md, from the master equation of the crowded clinic.

    python3 tools/reference/clinic.py

The number infected is a birth-death chain, which starts at the ODE's stable endemic state, rounded.
"""
import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq
from scipy.sparse import csr_matrix

BETA = 2.3
UNTIL = 50
FOLD = (150 + np.sqrt(10_400)) / 121


def generator(people, beta):
    infected = np.arange(people + 1)
    infection = beta * (people - infected) * infected / people
    cure = infected + 2 * infected / (1 + 10 * infected / people)
    return np.diag(infection[:-1], 1) + np.diag(cure[1:], -1) - np.diag(infection + cure)


def start(people, beta):
    share = (9 * beta - 10 + np.sqrt(121 * beta**2 - 300 * beta + 100)) / (20 * beta)
    return round(people * share)


def elimination_chance(people, beta):
    """Solves Kolmogorov's backward equation, whose matrix is tridiagonal."""
    rates = csr_matrix(generator(people, beta))
    eliminated = np.eye(1, people + 1)[0]
    solution = solve_ivp(
        lambda _, chances: rates @ chances, [0, UNTIL], eliminated, "LSODA", lband=1, uband=1, rtol=1e-8, atol=1e-12
    )
    return solution.y[start(people, beta), -1]


def mean_persistence(people, beta):
    return np.linalg.solve(generator(people, beta)[1:, 1:], -np.ones(people))[start(people, beta) - 1]


if __name__ == "__main__":
    for people in [50, 100, 200, 400]:
        threshold = brentq(lambda beta: elimination_chance(people, beta) - 0.5, FOLD + 1e-6, 3, xtol=1e-6)
        print(
            f"{people} people, {start(people, BETA)} infected: chance {elimination_chance(people, BETA):.3g}, "
            f"effective threshold {threshold:.4f}, mean persistence {mean_persistence(people, BETA):.3g}"
        )
