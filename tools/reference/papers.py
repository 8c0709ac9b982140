#!/usr/bin/env python3
"""The time courses and equilibria of the published built-in models, and the thresholds and folds of Eguda et al.

    python3 tools/reference/papers.py

A stable equilibrium is the end of a long run. In the model of Eguda et al. (2020), the force of infection on children
fixes the whole endemic state and the beta_c that keeps it, so the unstable equilibria are found too.
"""
import sys

import numpy as np
from scipy.optimize import brentq, minimize_scalar

sys.dont_write_bytecode = True
from scenario_model import Model

LONG_RUN = 1e6
CONGENITAL_RATES = [0, 0.001, 0.002, 0.003]

# Each has a scenario, its changed parameters, and the times at which to print its state.
TIME_COURSES = [
    *[("as-shareef-2018", {"beta": rate}, [2000, LONG_RUN]) for rate in CONGENITAL_RATES],
    ("as-shareef-2018-growing", {}, [100]),
    *[("rafia-2018", {"B_2": rate}, [2000, LONG_RUN]) for rate in CONGENITAL_RATES],
    ("nirwani-2015", {}, [LONG_RUN]),
    ("nirwani-2015-scaled", {}, [LONG_RUN]),
    ("mthi-2022", {}, [30, LONG_RUN]),
    ("mthi-2022-waning", {}, [LONG_RUN]),
    ("chitnis-2008-low", {}, [LONG_RUN]),
    ("ross-macdonald", {}, [365]),
    ("ross-macdonald", {"size": 1000}, [60, 365]),
]

EGUDA_CASES = [
    ("eguda-2020", {}),
    ("eguda-2020", {"omega_c": 0}),
    ("eguda-2020", {"delta_cm": 0, "delta_cs": 0}),
    ("eguda-village", {}),
]


def listed(counts):
    return ", ".join(f"{name} = {count:.9g}" for name, count in counts.items())


def eguda_equilibrium(p, force):
    """The beta_c at which the force of infection on children is at rest at this value, and the counts there."""
    mu = p["mu"]
    exposed = force / (p["gamma_c"] + mu)  # This and the next four are per susceptible child.
    mild = p["phi_c"] * p["gamma_c"] * exposed / (p["sigma_c"] + p["chi_c"] + p["delta_cm"] + mu)
    severe = ((1 - p["phi_c"]) * p["gamma_c"] * exposed + p["chi_c"] * mild) / (p["tau_c"] + p["delta_cs"] + mu)
    recovered = (p["sigma_c"] * mild + p["tau_c"] * severe) / (p["omega_c"] + mu)
    vaccinated = p["psi_c"] / mu
    total = 1 + exposed + mild + severe + recovered + vaccinated
    susceptible = p["Lambda_c"] / (force + p["psi_c"] + mu - p["omega_c"] * recovered)

    on_vectors = p["beta_v"] * p["b_v"] * (severe + p["eta_c"] * mild) / total
    death = p["mu_v"] + p["delta_v"]
    infectious = p["Lambda_v"] / death * on_vectors / (on_vectors + death) * p["gamma_v"] / (p["gamma_v"] + death)
    beta = force * total * susceptible / ((1 - p["epsilon"] * p["q"]) * p["b_v"] * infectious)
    return beta, {"S_c": susceptible, "I_cs": severe * susceptible, "I_v": infectious}


def print_eguda(scenario, changes):
    model = Model(scenario, **changes)
    p = {name: float(model.parse(name)) for name in model.file["parameters"]}

    def beta_at(log_force):
        return eguda_equilibrium(p, np.exp(log_force))[0]

    lowest, highest = -40, 10
    threshold = beta_at(lowest)
    fold = minimize_scalar(beta_at, bounds=(-15, highest), method="bounded", options={"xatol": 1e-9})
    print(f"{scenario} {changes}: threshold at beta_c = {threshold:.9g}")
    if fold.fun >= threshold:
        print("  no fold")
        return

    # R0 squared is proportional to beta_c.
    print(f"  fold at beta_c = {fold.fun:.9g}, where R0 = {np.sqrt(fold.fun / threshold):.9g}")
    if fold.fun < p["beta_c"] < threshold:
        for bracket in [(lowest, fold.x), (fold.x, highest)]:
            log_force = brentq(lambda value: beta_at(value) - p["beta_c"], *bracket)
            print(f"  endemic state: {listed(eguda_equilibrium(p, np.exp(log_force))[1])}")


if __name__ == "__main__":
    for scenario, changes, times in TIME_COURSES:
        model = Model(scenario, **changes)
        for time in times:
            print(f"{scenario} {changes}, time {time:g}: {listed(model.named(model.flow(model.start, time)))}")
    for scenario, changes in EGUDA_CASES:
        print_eguda(scenario, changes)
