#!/usr/bin/env python3
"""The ODE's cases without and with bed nets in the two models of CasesTests, from equations written out by hand.

    python3 tools/reference/cases.py

The last count of each model adds up the cases.
"""
import numpy as np
from scipy.integrate import solve_ivp


def two_patches(_, counts, biting):
    susceptible, infected, vectors = counts[:-1].reshape(3, 2)
    hosts = susceptible + infected
    infection = biting * 0.2 * vectors * susceptible / hosts
    uptake = biting * 0.25 * infected * (np.array([200, 2000]) - vectors) / hosts
    return [
        *(0.05 * infected - infection + 0.01 * (susceptible[::-1] - susceptible)),
        *(infection - 0.05 * infected + 0.01 * (infected[::-1] - infected)),
        *(uptake - 0.1 * vectors),
        infection.sum(),
    ]


def vivax(_, counts, biting):
    clear, blood, liver, both, exposed, infectious, _ = counts
    force = biting * 0.5 * infectious / 1000
    return [
        -force * clear + blood / 60 + liver / 223,
        -force * blood - blood / 60 + both / 223,
        -force * liver - liver / 72 - liver / 223 + both / 60,
        force * (clear + blood + liver) + liver / 72 - both / 60 - both / 223,
        biting * 0.23 * (blood + both) / 1000 * (2000 - exposed - infectious) - exposed / 12 - 0.1 * exposed,
        exposed / 12 - 0.1 * infectious,
        force * (clear + liver) + liver / 72,
    ]


def cases(slope, counts, stages):
    """Each stage is a length of time and the biting rate during it."""
    for length, biting in stages:
        counts = solve_ivp(slope, [0, length], counts, "DOP853", args=(biting,), rtol=1e-11, atol=1e-11).y[:, -1]
    return counts[-1]


if __name__ == "__main__":
    before, after = np.array([0.3, 0.3]), np.array([0.3, 0.15])
    start = [440, 226, 60, 274, 0, 0, 0]
    print(f"two patches: {cases(two_patches, start, [(365, before)]):.2f}")
    print(f"two patches, with nets: {cases(two_patches, start, [(30, before), (335, after)]):.2f}")
    start = [100, 60, 140, 700, 270, 230, 0]
    print(f"vivax: {cases(vivax, start, [(1825, 0.21)]):.2f}")
    print(f"vivax, with nets: {cases(vivax, start, [(1, 0.21), (1824, 0.15)]):.2f}")
