#!/usr/bin/env python3
"""R0 of the coupled villages and of Zanzibar, from matrices written out by hand, for PatchTests.

    python3 tools/reference/arrays_r0.py
"""
import numpy as np


def spectral_radius(matrix):
    return max(abs(np.linalg.eigvals(matrix)))


def villages(count, a=0.3, b=0.2, c=0.25, r=0.05, sigma=0.1, mu=0.1, hosts=500):
    p, q = np.indices((count, count)) + 1
    visits = np.where(p == q, 0.9, 0.1 / (count - 1) * (1 + 0.5 * np.sin(7 * p + 3 * q - 10)))
    mosquitoes = 1500 + 50 * (np.arange(count) % 20)
    to_hosts = a * b * visits * sigma / (sigma + mu) / mu
    to_mosquitoes = a * c * np.diag(mosquitoes / hosts) @ visits.T / r
    return np.sqrt(spectral_radius(to_hosts @ to_mosquitoes))


def zanzibar(r=0.005):
    """The next-generation matrix between residents of Pemba, Unguja and the mainland."""
    beta = np.array([0.00478228, 0.00368988, 0.00542793])
    residents = np.array([406848, 896721, 43625354])
    time_spent = np.array([[0.990698, 0.003869, 0.000057],
                           [0.003182, 0.970198, 0.000533],
                           [0.00612, 0.025933, 0.99941]])
    return np.diag(residents) @ time_spent.T @ np.diag(beta / (time_spent @ residents)) @ time_spent / r


if __name__ == "__main__":
    for count in (30, 100):
        print(f"{count} villages: {villages(count):.7f}")
    print(f"Zanzibar: {spectral_radius(zanzibar()):.7f}, and locally {np.diag(zanzibar()).round(6)}")
