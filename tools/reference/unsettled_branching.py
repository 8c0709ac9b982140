#!/usr/bin/env python3
"""The branching process of the vaccine model in UnsettledStartTests, which starts with nobody vaccinated.

Without infection the susceptible share has a closed form, so only the backward equations are solved numerically.
"""
import numpy as np
from scipy.integrate import fixed_quad, solve_ivp

MU, BH, BV, R, PHI, W, EPS, MUV = 5e-5, 0.06, 0.075, 0.02, 0.005, 0.0005, 0.95, 0.1
MOSQUITOES_PER_HUMAN = 5
CASES = 2


def extinct_by(end, bh=BH):
    """The chance that the lines of the first cases have ended by a time."""

    def slope(time, chances):
        human, mosquito = chances
        vaccinated = PHI / (PHI + W + MU) * -np.expm1(-(PHI + W + MU) * time)
        to_humans = bh * (1 - EPS * vaccinated)
        to_mosquitoes = BV * MOSQUITOES_PER_HUMAN
        return [
            -((R + MU) * (1 - human) + to_mosquitoes * human * (mosquito - 1)),
            -(MUV * (1 - mosquito) + to_humans * mosquito * (human - 1)),
        ]

    return solve_ivp(slope, [end, 0], [0, 0], "LSODA", rtol=1e-12, atol=1e-14).y[0, -1] ** CASES


def mean_time(bh):
    survival = np.vectorize(lambda time: 1 - extinct_by(time, bh))
    edges = [0, 10, 100, 300, 600, 1000, 1500, 2500, 6000]
    return sum(fixed_quad(survival, a, b, n=24)[0] for a, b in zip(edges, edges[1:]))


if __name__ == "__main__":
    print("by day 365:", extinct_by(365))
    print("ever:", extinct_by(20000))
    print("mean time with bh = 0.015:", mean_time(0.015))
