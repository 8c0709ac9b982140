#!/usr/bin/env python3
"""Robertson's stiff reactions at time 40, for OdeSolverTests.

    python3 tools/reference/robertson.py
"""
from scipy.integrate import solve_ivp


def slope(_, y):
    first = 1e4 * y[1] * y[2] - 0.04 * y[0]
    last = 3e7 * y[1] ** 2
    return [first, -first - last, last]


if __name__ == "__main__":
    final = solve_ivp(slope, [0, 40], [1, 0, 0], "LSODA", rtol=1e-13, atol=1e-20).y[:, -1]
    print(", ".join(f"{value:.10g}" for value in final))
