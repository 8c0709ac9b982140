#!/usr/bin/env python3
"""The mean and standard deviation of a large population, by the linear noise approximation.

    linear_noise.py

The mean x follows the ODE. The covariance C follows C' = J C + C J^T + N diag(a) N^T, where a are the rates, N holds
the changes that the transitions make, and J is the Jacobian of the ODE. The models are written out by hand.
"""
import numpy as np
from scipy.integrate import solve_ivp


def linear_noise(rates, changes, start, times):
    """Gives the means and the standard deviations at each time. The rates must accept complex counts."""
    size = len(start)
    step = 1e-20

    def slope(_, packed):
        mean = packed[:size]
        covariance = packed[size:].reshape(size, size)
        jacobian = changes @ np.array([rates(mean + 1j * step * unit).imag / step for unit in np.eye(size)]).T
        drift = jacobian @ covariance
        noise = changes * rates(mean) @ changes.T
        return np.concatenate([changes @ rates(mean), (drift + drift.T + noise).ravel()])

    packed = np.concatenate([start, np.zeros(size * size)])
    solution = solve_ivp(slope, [0, times[-1]], packed, "DOP853", t_eval=times, rtol=1e-8, atol=1e-3)
    return [(column[:size], np.sqrt(np.diag(column[size:].reshape(size, size)))) for column in solution.y.T]


def ross_macdonald(size, times):
    def rates(counts):
        s_h, i_h, s_v, i_v = counts
        humans = s_h + i_h
        infections = [0.06 * i_v * s_h / humans, 0.075 * i_h * s_v / humans]
        return np.array([infections[0], 0.05 * i_h, infections[1], 0.1 * (s_v + i_v), 0.1 * s_v, 0.1 * i_v])

    changes = np.array([[-1, 1, 0, 0], [1, -1, 0, 0], [0, 0, -1, 1], [0, 0, 1, 0], [0, 0, -1, 0], [0, 0, 0, -1]]).T
    start = size * np.array([990.0, 10, 5000, 0])
    for time, (mean, deviation) in zip(times, linear_noise(rates, changes, start, times)):
        print(f"ross-macdonald, size {size}, day {time}: I_h = {mean[1]:.1f}, sd {deviation[1]:.1f}")


def villages(count, size, times):
    number = np.arange(1, count + 1)
    visits = 0.1 / (count - 1) * (1 + 0.5 * np.sin(7 * number[:, None] + 3 * number[None, :] - 10))
    np.fill_diagonal(visits, 0.9)
    humans = 500 * size
    mosquitoes = (1500 + 50 * ((number - 1) % 20)) * size

    def rates(counts):
        s, i, u, e, v = counts.reshape(5, count)
        infection = 0.06 * (visits @ v) * s / humans
        uptake = 0.075 * (visits.T @ i) * u / humans
        return np.concatenate([infection, 0.05 * i, uptake, 0.1 * e, 0.1 * mosquitoes, 0.1 * u, 0.1 * e, 0.1 * v])

    s, i, u, e, v = np.eye(5)
    changes = np.kron(np.array([i - s, s - i, e - u, v - e, u, -u, -e, -v]).T, np.eye(count))
    start = np.concatenate([np.full(count, 450 * size), np.full(count, 50 * size), mosquitoes, np.zeros(2 * count)])
    for time, (mean, deviation) in zip(times, linear_noise(rates, changes, start, times)):
        print(f"{count} villages, size {size}, day {time}: I[1] = {mean[count]:.4f}, sd {deviation[count]:.1f}")


if __name__ == "__main__":
    ross_macdonald(1000, [60, 365])
    villages(30, 100, [63, 365])
    villages(100, 1, [365])
