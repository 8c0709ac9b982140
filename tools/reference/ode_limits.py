"""Reference values for the ODE at its limits: deep troughs, and a rate that switches off at 0.

Usage: python3 tools/reference/ode_limits.py
"""

import numpy as np
from scipy.integrate import solve_ivp

TOLERANCES = {"method": "DOP853", "rtol": 1e-13, "atol": 1e-13}


def through_trough(beta, gamma, life_years, until):
    """SIR with births in a population of 1,000. It solves for log(I), which no trough can exhaust."""
    mu = 1 / (life_years * 365)

    def slopes(_, state):
        susceptible, log_infected = state
        force = beta * np.exp(min(log_infected, 20)) / 1000
        return [mu * (1000 - susceptible) - force * susceptible, beta * susceptible / 1000 - gamma - mu]

    def peak(time, state):
        return slopes(time, state)[1]

    peak.direction = -1
    return solve_ivp(slopes, (0, until), [999, 0], max_step=5, events=peak, **TOLERANCES)


def time_to_clear(capacity):
    """When a fixed number of treatments a day clears the last host of the built-in ross-macdonald."""
    a, b, c, r, mu = 0.3, 0.2, 0.25, 0.05, 0.1
    hosts, mosquitoes = 1000, 5000

    def slopes(_, state):
        sick, infectious = state
        return [
            a * b * infectious * (hosts - sick) / hosts - r * sick - capacity,
            a * c * sick * (mosquitoes - infectious) / hosts - mu * infectious,
        ]

    def cleared(_, state):
        return state[0]

    cleared.terminal = True
    return solve_ivp(slopes, (0, 100), [10, 0], events=cleared, **TOLERANCES).t_events[0][0]


if __name__ == "__main__":
    influenza = through_trough(0.5, 0.25, 70, 36500)
    print("S after one trough:", influenza.y[0, -1])
    print("Days of its peaks:", influenza.t_events[0])
    print("S in a deeper trough:", through_trough(2, 0.5, 80, 15000).y[0, -1])
    print("Days to clear a village:", time_to_clear(5))
