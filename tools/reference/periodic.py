#!/usr/bin/env python3
"""Periodic reproduction numbers for PeriodicTests, from equations written out by hand.

    python3 tools/reference/periodic.py

Each case gives the slopes of its uninfected counts, F, V and its timed events. The disease-free cycle is found by
running period after period, or by fsolve where that is slow. R0 is the number by which F must be divided for the
monodromy matrix to have spectral radius 1 (Wang and Zhao 2008).
"""
import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import brentq, fsolve

B, C, R, MU = 0.2, 0.25, 0.05, 0.1


def season(t, amplitude=0.8, period=365):
    return 1 + amplitude * np.cos(2 * np.pi * t / period)


def bites(a, mosquitoes_per_host, susceptible=1):
    return np.array([[0, a * B * susceptible], [a * C * mosquitoes_per_host, 0]])


class Case:
    """`stops` maps each time in (0, period] to a function (x, W) -> (x, W), or to None where a rate only steps."""

    def __init__(self, f, v=None, period=365, start=(), slopes=lambda t, x: [], stops=None, slow=False):
        self.f, self.period, self.slopes = f, period, slopes
        self.v = v or (lambda t, x: np.diag([R, MU]))
        self.stops = {period: None, **(stops or {})}
        self.state = np.array(start, float)
        self.types = len(self.v(0, self.state))
        for _ in range(6 if len(start) else 0):
            self.state = self.next(self.state)
        if slow:
            self.state = fsolve(lambda x: self.next(x) - x, self.state, xtol=1e-12)

    def next(self, state):
        return self.carry(state, np.zeros((self.types, 0)), 1)[0]

    def carry(self, x, w, r0):
        size, time = len(x), 0
        for stop, event in sorted(self.stops.items()):
            def slope(t, y):
                t = np.clip(t, time + 1e-9, stop - 1e-9)
                linear = (self.f(t, y[:size]) / r0 - self.v(t, y[:size])) @ y[size:].reshape(w.shape)
                return np.concatenate([self.slopes(t, y[:size]), linear.ravel()])

            start = np.concatenate([x, w.ravel()])
            path = solve_ivp(slope, (time, stop), start, method="LSODA", rtol=1e-11, atol=1e-22, first_step=1e-12)
            end = path.y[:, -1]
            x, w, time = end[:size], end[size:].reshape(w.shape), stop
            if event:
                x, w = event(x, w)
        return x, w

    def log_multiplier(self, r0):
        return np.log(max(abs(np.linalg.eigvals(self.carry(self.state, np.eye(self.types), r0)[1]))))

    def r0(self, low=0.7, high=2.5):
        return brentq(self.log_multiplier, low, high, xtol=1e-10)


def seasonal(a0=0.12, amplitude=0.8):
    return Case(lambda t, x: bites(a0 * season(t, amplitude), 5))


def wave():
    return Case(lambda t, x: bites(0.2, x[0] / 1000), start=[100], slopes=lambda t, x: [MU * (5000 * season(t) - x[0])])


def dry_season():
    def slopes(t, x):
        return [max(0, -1500 * np.cos(2 * np.pi * t / 365)) - 20 * x[0], 20 * x[0] - MU * x[1]]

    return Case(lambda t, x: bites(0.2, x[1] / 1000), start=[0, 100], slopes=slopes, stops={91.25: None, 273.75: None})


def deep_dry_season():
    """R0 where mosquitoes renew themselves, and fall by exp(-60) in 100 days. Their logistic cycle is a closed form."""
    def logistic(start, growth, t):
        return start * np.exp(growth * t) / (1 + start * np.expm1(growth * t) / (growth * 50000))

    dry_start = 0.5 * 50000
    for _ in range(3):
        wet_start = logistic(dry_start, -0.6, 100)
        dry_start = logistic(wet_start, 0.5, 265)

    def log_multiplier(r0):
        w = np.eye(2)
        for start, growth, death, days in ((wet_start, 0.5, MU, 265), (dry_start, -0.6, MU + 0.5, 100)):
            def slope(t, y):
                count = logistic(start, growth, t)
                linear = bites(0.2, count / 1000) / r0 - np.diag([R, death + count / 50000])
                return (linear @ y.reshape(2, 2)).ravel()

            w = solve_ivp(slope, (0, days), w.ravel(), method="DOP853", rtol=1e-9, atol=1e-18).y[:, -1].reshape(2, 2)
        return np.log(max(abs(np.linalg.eigvals(w))))

    return brentq(log_multiplier, 0.5, 1.5, xtol=1e-8)


def treat(coverage):
    return lambda x, w: (x, np.diag([1 - coverage, 1]) @ w)


def rounds(every=60):
    return Case(lambda t, x: bites(0.2, 5), period=every, stops={every: treat(0.6)})


def campaign(day=100):
    return Case(lambda t, x: bites(0.2 * season(t), 5), stops={day: treat(0.9)})


def step_table():
    return Case(lambda t, x: bites(0.05 if t < 120 else 0.4 if t < 200 else 0.1, 5), stops={120: None, 200: None})


def two_periods():
    return Case(lambda t, x: bites(0.2 * season(t, 0.8, 360) * season(t, 0.5, 80), 5), period=720)


def stiff_stages():
    def f(t, x):
        a = 0.2 * season(t)
        return np.array([[0, 0, a * B], [a * C * x[1] / 1000, 0, 0], [0, 0, 0]])

    return Case(f, lambda t, x: np.array([[R, 0, 0], [0, 1e4 + MU, 0], [0, -1e4, MU]]), start=[0, 100],
                slopes=lambda t, x: [500 * season(t - 40) - 1e5 * x[0], 1e5 * x[0] - MU * x[1]])


def pulse_vaccination():
    """Susceptible and vaccinated hosts, with slow births and waning."""
    return Case(lambda t, x: bites(0.3, 5000 / sum(x), x[0] / sum(x)), period=30, start=[100, 0], slow=True,
                slopes=lambda t, x: [0.05 - 5e-5 * x[0] + 1e-3 * x[1], -(5e-5 + 1e-3) * x[1]],
                stops={30: lambda x, w: (np.array([0.95 * x[0], x[1] + 0.05 * x[0]]), w)})


def fading_nets():
    return Case(lambda t, x: bites(0.3 * (1 - 0.8 * np.exp(-t / 300)), 5), period=730)


def spraying():
    """Spraying doubles mosquito deaths from day 90 to day 210, and kills half of the mosquitoes on day 90."""
    def death(t):
        return 0.2 if 90 <= t < 210 else 0.1

    return Case(lambda t, x: bites(0.2, x[0] / 1000), lambda t, x: np.diag([R, death(t)]), start=[100],
                slopes=lambda t, x: [500 - death(t) * x[0]],
                stops={90: lambda x, w: (x / 2, np.diag([1, 0.5]) @ w), 210: None})


def opposite_seasons():
    """One type of infection in two patches, with travel."""
    return Case(lambda t, x: np.diag([0.06 * season(t), 0.04 * season(t + 182.5)]),
                lambda t, x: np.array([[R + 0.002, -0.002], [-0.002, R + 0.002]]))


def index(make, value, step=1e-3):
    return np.log(make(value * np.exp(step)).r0() / make(value * np.exp(-step)).r0()) / (2 * step)


if __name__ == "__main__":
    for make in (seasonal, wave, rounds, campaign, step_table, two_periods, stiff_stages, dry_season,
                 pulse_vaccination, fading_nets, spraying, opposite_seasons):
        print(f"{make.__name__}: {make().r0():.8f}", flush=True)
    print(f"deep_dry_season: {deep_dry_season():.7f}")
    print(f"seasonal, threshold in a0: {0.12 / seasonal().r0():.8f}")
    print(f"seasonal, index of the amplitude: {index(lambda value: seasonal(amplitude=value), 0.8):.5f}")
    print(f"rounds, index of the interval: {index(rounds, 60):.5f}")
    print(f"campaign, index of the day: {index(campaign, 100):.5f}")
