#!/usr/bin/env python3
"""The chance that one case dies out under uneven biting, by the branching process of docs/agents.md.

    python3 tools/reference/uneven_biting.py

It gives the theory column of that page and the values of ExposureTests. Uneven weights are exponential with mean 1.
"""
import numpy as np
from scipy.integrate import quad
from scipy.optimize import brentq

MOSQUITOES_PER_CASE = 7.5
CASES_PER_MOSQUITO = 0.6


def extinction_chance(survival, is_uneven):
    def case_dies_out(mosquito_lasts, power):
        """The mean over people, who are drawn evenly if the power is 0 and by weight if it is 1."""
        lasting = MOSQUITOES_PER_CASE * mosquito_lasts
        if not is_uneven:
            return 1 / (1 + lasting)
        return quad(lambda weight: weight**power * np.exp(-weight) / (1 + lasting * weight), 0, np.inf)[0]

    def excess(mosquito_lasts):
        case_lasts = 1 - case_dies_out(mosquito_lasts, power=1)
        return survival - survival / (1 + CASES_PER_MOSQUITO * case_lasts) - mosquito_lasts

    return case_dies_out(brentq(excess, 1e-4, 1), power=0)


if __name__ == "__main__":
    for biting in ["even", "uneven"]:
        for incubation, survival in [("exponential", 0.5), ("fixed", np.exp(-1))]:
            print(f"{biting} biting, {incubation} incubation: {extinction_chance(survival, biting == 'uneven'):.6f}")
