"""An independent reader of flat scenarios, which shares no code with the program.

It reads parameters, initial counts, populations, derived names, transitions and `extends`. Rates may use `t`.
It does not read arrays, events, tables or agents.
"""
import re
import tomllib
from pathlib import Path

import numpy as np
import sympy
from scipy.integrate import solve_ivp

BUILT_IN_FOLDER = Path(__file__).resolve().parents[2] / "scenarios"
TIME = sympy.Symbol("t")
NAME = r"(?<![\w.])[A-Za-z_]\w*"
FUNCTIONS = {"round": lambda value: sympy.floor(value + sympy.Rational(1, 2)), "min": sympy.Min, "max": sympy.Max}


def read_merged(name, folder=Path()):
    """The TOML of a file or a built-in scenario, laid over that of the scenario that it extends."""
    path = folder / name
    if not path.is_file():
        path = BUILT_IN_FOLDER / f"{name}.toml"
    own = tomllib.loads(path.read_text(encoding="utf-8"))
    merged = read_merged(own["extends"], path.parent) if "extends" in own else {}
    for key, value in own.items():
        merged[key] = {**merged.get(key, {}), **value} if isinstance(value, dict) else value
    return merged


def without_notes(entry):
    """The value of an entry that may be a table with its meaning and unit."""
    return entry["value"] if isinstance(entry, dict) else entry


class Model:
    """A scenario with its parameters substituted. Overrides name parameters, compartments or keys of [run]."""

    def __init__(self, scenario, **overrides):
        self.file = read_merged(str(scenario))
        for name, value in overrides.items():
            section = next((s for s in ("parameters", "initial") if name in self.file.get(s, {})), "run")
            self.file[section][name] = value

        self.names = list(self.file["initial"])
        self.symbols = [sympy.Symbol(f"x{i}") for i in range(len(self.names))]
        self.populations = self.file.get("populations", {})
        self.infected = [self.names.index(name) for name in self.file.get("infected", [])]
        self.until = float(self.file["run"]["until"])
        self.start = np.array([float(self.parse(entry)) for entry in self.file["initial"].values()])

        self.transitions = list(self.file["transitions"])
        self.rates = []
        changes = []
        for text in self.file["transitions"].values():
            equation, rate = text.split("@")
            left, right = equation.split("->")
            changes.append(self.counts(right) - self.counts(left))
            self.rates.append(self.parse(rate))
        self.changes = np.array(changes)
        self._rates_at = sympy.lambdify([TIME, self.symbols], self.rates)

    def counts(self, side):
        """How many of each compartment one side of a transition names."""
        counts = np.zeros(len(self.names), int)
        for count, name in re.findall(r"(\d*)\s*([A-Za-z_]\w*)", side):
            counts[self.names.index(name)] += int(count or 1)
        return counts

    def parse(self, entry):
        """An expression of the compartments' symbols and time."""
        return sympy.sympify(self._expand(str(without_notes(entry))), FUNCTIONS)

    def propensities(self, state, time=0.0):
        return np.array(self._rates_at(time, state), float)

    def slope(self, time, state):
        return self.changes.T @ self.propensities(state, time)

    def flow(self, start, until):
        """The ODE's state at a time."""
        return solve_ivp(self.slope, [0, until], start, "LSODA", rtol=1e-11, atol=1e-11).y[:, -1]

    def without_infection(self):
        """The initial state with each infected individual in the first compartment of its population."""
        state = self.start.copy()
        for members in self.populations.values():
            indices = [self.names.index(name) for name in members]
            for infected in set(indices) & set(self.infected):
                state[indices[0]] += state[infected]
        state[self.infected] = 0
        return state

    def per_capita_rates(self):
        """A function of time and state: each transition's rate per infected individual of each type."""
        jacobian = sympy.Matrix(self.rates).jacobian([self.symbols[i] for i in self.infected])
        return sympy.lambdify([TIME, self.symbols], jacobian)

    def new_infections(self):
        """For each transition, whether it is a new infection."""
        listed = self.file.get("new_infections")
        if listed:
            return np.array([name in listed for name in self.transitions])
        return self.changes[:, self.infected].sum(axis=1) > 0

    def named(self, values, indices=None):
        indices = range(len(values)) if indices is None else indices
        return {self.names[i]: float(value) for i, value in zip(indices, values)}

    def _expand(self, text):
        return re.sub(NAME, lambda match: self._definition(match.group(0)), text)

    def _definition(self, name):
        if name in self.names:
            return f"x{self.names.index(name)}"
        if name in self.populations:
            return f"({self._expand('+'.join(self.populations[name]))})"
        for section in ("parameters", "derived"):
            if name in self.file.get(section, {}):
                return f"({self._expand(str(without_notes(self.file[section][name])))})"
        return name
