#!/usr/bin/env python3
"""Remakes expected.json beside the models in tests/MalariaStochastic.Tests/Literature/Fixtures.

For each model it gives the ODE's final state and R0. For a model with constant rates it also gives the equilibrium that
a long run reaches, and the thresholds and folds in one parameter. Some of the models have rates that are 0/0 without
infection, so rates are evaluated in 60 digits with a trace of infection in each empty compartment.
"""
import json
import sys
from pathlib import Path

import mpmath
import numpy as np
import sympy
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve, minimize_scalar

sys.dont_write_bytecode = True
from scenario_model import TIME, Model
from solve import gains_and_losses, periodic, spectral_radius

FOLDER = Path(__file__).resolve().parents[2] / "tests/MalariaStochastic.Tests/Literature/Fixtures"
TRACE = 1e-30
LONG_RUN = 1e8
mpmath.mp.dps = 60

# For each model: the parameter, the range of its diagram, a bracket of the threshold, and whether there is a fold.
DIAGRAMS = {
    "boosted-immunity": ("a", [0.02, 0.5], [0.02, 0.5], False),
    "clinical-immunity": ("beta", [2, 20], [2, 20], True),
    "gonotrophic-cycle": ("b", [0.001, 0.2], [0.001, 0.2], False),
    "hiv-coinfection": ("a", [0.05, 0.4], [0.05, 0.4], False),
    "logistic-populations": ("a", [0.02, 0.5], [0.02, 0.5], False),
    "macaque-reservoir": ("a", [0.02, 0.5], [0.02, 0.5], False),
    "nets-and-host-choice": ("a_max", [0.05, 0.3], [0.05, 0.3], True),
    "sickle-cell": ("a", [0.05, 0.5], [0.05, 0.5], False),
    "sterile-males": ("release", [0, 1500], [0, 780], False),
    "superinfection": ("a", [0.02, 0.3], [0.02, 0.3], False),
    "within-host": ("beta", [1e-7, 5e-6], [1e-7, 5e-6], False),
}


class PreciseModel(Model):
    """A model in which one parameter stays a symbol, and whose 0/0 rates take their limits."""

    def __init__(self, path, parameter):
        self.own_value = float(Model(path).file["parameters"][parameter])
        super().__init__(path, **{parameter: "varied"})
        self._precise = sympy.lambdify([self.symbols, sympy.Symbol("varied")], self.rates, "mpmath")

    def precise_rates(self, state, value):
        return np.array(self._precise([mpmath.mpf(count or TRACE) for count in state], value), float)

    def slope_at(self, state, value):
        return self.changes.T @ self.precise_rates(state, value)

    def run(self, start, until, value):
        def slope(_, state):
            return self.slope_at(state, value)

        return solve_ivp(slope, [0, until], start, "LSODA", rtol=1e-11, atol=1e-14).y[:, -1]

    def settled(self, value):
        """The state that the ODE comes to, in runs of doubling length."""
        length = self.until
        state = self.run(self.start, length, value)
        while True:
            length *= 2
            later = self.run(state, length, value)
            if np.allclose(later, state, rtol=1e-8, atol=1e-12):
                return later
            state = later

    def disease_free(self, value):
        def slope(_, state):
            slopes = self.slope_at(state, value)
            slopes[self.infected] = 0
            return slopes

        start = self.without_infection()
        if np.allclose(slope(0, start), 0, atol=1e-20):
            return start
        return solve_ivp(slope, [0, LONG_RUN], start, "BDF", rtol=1e-11, atol=1e-11).y[:, -1]

    def r0(self, value):
        small = 1e-12
        free = self.disease_free(value)
        free[free < 1e-9] = 0
        base = [mpmath.mpf(count or TRACE) for count in free]
        before = np.array(self._precise(base, value))
        columns = []
        for i in self.infected:
            raised = list(base)
            raised[i] += small
            columns.append((np.array(self._precise(raised, value)) - before) / small)
        gains, losses = gains_and_losses(self, np.array(columns, float).T)
        return spectral_radius(gains @ np.linalg.inv(losses))

    def fold(self, start_value):
        """The lowest parameter value on the endemic branch, which is followed by its infected total."""
        state = self.settled(start_value)
        conserved = [np.array(vector, float).ravel() for vector in sympy.Matrix(self.changes).nullspace()]
        guess = np.log(np.append(state, start_value))

        def residuals(logs, count):
            counts = np.exp(logs[:-1])
            slopes = self.slope_at(counts, np.exp(logs[-1]))
            for total in conserved:
                slopes[np.flatnonzero(total)[0]] = total @ (counts - self.start)
            return np.append(slopes, counts[self.infected].sum() - count)

        def value_at(count):
            guess[:] = fsolve(residuals, guess, (count,), xtol=1e-13, full_output=True)[0]
            return np.exp(guess[-1])

        step = 0.99
        count = state[self.infected].sum()
        while value_at(count) > value_at(count * step):
            count *= step
        bounds = (count * step, count / step)
        return minimize_scalar(value_at, bounds=bounds, method="bounded", options={"xatol": 1e-9 * count}).fun


def constant_model(path):
    parameter, diagram_range, bracket, has_fold = DIAGRAMS[path.stem]
    model = PreciseModel(path, parameter)
    threshold = brentq(lambda value: model.r0(value) - 1, *bracket, rtol=1e-11, xtol=1e-20)
    return {
        "ode": model.named(model.run(model.start, model.until, model.own_value)),
        "r0": model.r0(model.own_value),
        "long_run": model.named(model.settled(model.own_value)),
        "vary": f"{parameter}={diagram_range[0]}:{diagram_range[1]}",
        "threshold": threshold,
        "fold": model.fold(1.05 * threshold) if has_fold else None,
    }


def seasonal_model(path):
    model = Model(path)
    return {"ode": model.named(model.flow(model.start, model.until)), "r0_periodic": periodic(model)["r0_periodic"]}


def main(names):
    """With names, remakes those models' values alone."""
    target = FOLDER / "expected.json"
    expected = json.loads(target.read_text()) if names else {}
    for path in sorted(FOLDER.glob("*.toml")):
        if names and path.stem not in names:
            continue
        is_seasonal = any(rate.has(TIME) for rate in Model(path).rates)
        expected[path.stem] = seasonal_model(path) if is_seasonal else constant_model(path)
    target.write_text(json.dumps(expected, indent=2, sort_keys=True) + "\n")


if __name__ == "__main__":
    main(sys.argv[1:])
