"""Sobol indices in closed form, and PRCC from a million samples, for products of independent parameters."""

import numpy as np
from scipy.stats import rankdata


def sobol(means: np.ndarray, squares: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first-order and total indices of a product, from each factor's mean and mean square."""
    spreads = squares / means**2
    variance = spreads.prod() - 1
    return (spreads - 1) / variance, (spreads - 1) * spreads.prod() / spreads / variance


def prcc(parameters: np.ndarray, response: np.ndarray) -> np.ndarray:
    """From the inverse of the matrix of rank correlations."""
    inverse = np.linalg.inv(np.corrcoef(rankdata(np.vstack([parameters, response]), axis=1)))
    return -inverse[-1, :-1] / np.sqrt(inverse[-1, -1] * np.diag(inverse)[:-1])


def main() -> None:
    random = np.random.default_rng(1)
    samples = 1_000_000

    # In uncertain-village R0 is proportional to a (b / (r mu))^(1/2), and each prior is lognormal.
    powers = np.array([1, 0.5, -0.5, -0.5])
    log_variances = powers**2 * np.log(1 + np.array([0.09 / 0.3, 0.1 / 0.2, 0.02 / 0.05, 0.02 / 0.1]) ** 2)
    normals = random.normal(size=(4, samples))
    print("uncertain-village: first, total", *sobol(np.exp(log_variances / 2), np.exp(2 * log_variances)))
    print("  PRCC", prcc(normals, (np.sign(powers) * np.sqrt(log_variances)) @ normals))

    low, high = np.array([0.2, 0.5]), np.array([0.9, 1.0])
    means = (low + high) / 2
    uniforms = random.uniform(low, high, (samples, 2)).T
    print("a chance of a b: first, total", *sobol(means, means**2 + (high - low) ** 2 / 12))
    print("  PRCC", prcc(uniforms, uniforms.prod(axis=0)))


if __name__ == "__main__":
    main()
