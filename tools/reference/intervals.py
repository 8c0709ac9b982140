#!/usr/bin/env python3
"""The 95% confidence intervals of Newcombe, Student, Welch and Fieller, for ContrastTests.

    python3 tools/reference/intervals.py

A sample is its size, mean and standard deviation.
"""
import numpy as np
from scipy import stats
from scipy.optimize import brentq


def newcombe(first, first_trials, second, second_trials):
    """The interval for a difference of two proportions, from their Wilson intervals."""
    a = stats.binomtest(first, first_trials)
    b = stats.binomtest(second, second_trials)
    a_low, a_high = a.proportion_ci(method="wilson")
    b_low, b_high = b.proportion_ci(method="wilson")
    a_share = first / first_trials
    b_share = second / second_trials
    low = a_share - b_share - np.hypot(a_share - a_low, b_high - b_share)
    high = a_share - b_share + np.hypot(a_high - a_share, b_share - b_low)
    return low, high


def variance_of_mean(sample):
    size, _, deviation = sample
    return deviation**2 / size


def welch_quantile(before, after):
    """Student's quantile, at the Welch-Satterthwaite degrees of freedom of the difference of the means."""
    parts = np.array([variance_of_mean(before), variance_of_mean(after)])
    freedom = parts.sum() ** 2 / (parts**2 / [before[0] - 1, after[0] - 1]).sum()
    return stats.t.ppf(0.975, freedom)


def welch_low(before, after):
    error = np.sqrt(variance_of_mean(before) + variance_of_mean(after))
    return before[1] - after[1] - welch_quantile(before, after) * error


def fieller(before, after):
    """The interval for 1 - after / before, with the same quantile as Welch's interval."""
    estimate = after[1] / before[1]
    quantile = welch_quantile(before, after)

    def excess(ratio):
        error = np.sqrt(variance_of_mean(after) + ratio**2 * variance_of_mean(before))
        return abs(after[1] - ratio * before[1]) - quantile * error

    return 1 - brentq(excess, estimate, 10), 1 - brentq(excess, 0, estimate)


if __name__ == "__main__":
    for counts in [(56, 70, 48, 80), (0, 10, 0, 20), (10, 10, 0, 20)]:
        print("Newcombe {}: {:.8f} to {:.8f}".format(counts, *newcombe(*counts)))
    for size in [2, 10, 5000, 10_000]:
        print(f"Student, {size} values: {stats.t.ppf(0.975, size - 1):.8f}")
    samples = (8, 20, 6), (15, 12, 2)
    print(f"Welch: from {welch_low(*samples):.8f}")
    print("Fieller: {:.8f} to {:.8f}".format(*fieller(*samples)))
