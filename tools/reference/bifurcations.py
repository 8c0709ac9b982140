"""Remakes the reference values of the tests of bifurcation diagrams and of large equilibria.

Run it with no arguments.
"""

import numpy as np
from scipy.optimize import fsolve, minimize_scalar


def coexisting_strains(cost):
    """Hosts with each strain, where the resistant one can replace the sensitive one in a host."""

    def growth_per_head(hosts):
        sensitive, resistant = hosts
        susceptible = 1000 - sensitive - resistant
        # Infectious mosquitoes per infected host, at their own equilibrium.
        vectors = 5000 * 0.075e-3 / (0.1 + 0.075e-3 * (sensitive + resistant))
        return [
            (0.06 * susceptible - 0.006 * resistant) * vectors / 1000 - 0.04,
            (0.06 * (1 - cost) * susceptible + 0.006 * sensitive) * vectors / 1000 - 0.02,
        ]

    return fsolve(growth_per_head, [400, 300], xtol=1e-13)


def constant_treatment_fold():
    """The greatest treatment capacity that an endemic state of the Ross-Macdonald model can bear."""

    def capacity(infected):
        vectors = 5000 * 0.075e-3 * infected / (0.1 + 0.075e-3 * infected)
        return 0.06 * vectors * (1000 - infected) / 1000 - 0.05 * infected

    return -minimize_scalar(lambda infected: -capacity(infected), bounds=(1, 999), method="bounded").fun


def patches(mixing, mosquitoes):
    """The infected hosts at the endemic state of patches of 500 hosts, its leading eigenvalue, and R0."""
    a, b, c, r, sigma, mu, hosts = 0.3, 0.2, 0.25, 0.05, 0.1, 0.1, 500
    size = len(mosquitoes)
    infected = np.full(size, float(hosts))
    for _ in range(5000):
        on_vectors = a * c * mixing.T @ infected / hosts
        exposed = mu * mosquitoes * on_vectors / (on_vectors + mu) / (sigma + mu)
        infectious = sigma * exposed / mu
        on_hosts = a * b * mixing @ infectious / hosts
        infected = hosts * on_hosts / (on_hosts + r)

    one, zero = np.eye(size), np.zeros((size, size))
    uninfected = mosquitoes - exposed - infectious
    jacobian = np.block(
        [
            [-np.diag(on_hosts + r), zero, a * b / hosts * (hosts - infected)[:, None] * mixing],
            [a * c / hosts * uninfected[:, None] * mixing.T, -np.diag(on_vectors + sigma + mu), -np.diag(on_vectors)],
            [zero, sigma * one, -mu * one],
        ]
    )
    cycle = a * a * b * c * sigma / (r * mu * (sigma + mu) * hosts) * mixing @ (mosquitoes[:, None] * mixing.T)
    return infected, np.linalg.eigvals(jacobian).real.max(), np.sqrt(np.linalg.eigvalsh(cycle).max())


def villages(count):
    p, q = np.meshgrid(np.arange(1, count + 1), np.arange(1, count + 1), indexing="ij")
    mixing = np.where(p == q, 0.9, 0.1 / (count - 1) * (1 + 0.5 * np.sin(7 * p + 3 * q - 10)))
    return patches(mixing, 1500 + 50 * (np.arange(count) % 20))


def ring(count):
    one = np.eye(count)
    mixing = 0.9 * one + 0.05 * (np.roll(one, 1, axis=0) + np.roll(one, -1, axis=0))
    return patches(mixing, 1500 + 50 * (np.arange(count) % 20))


if __name__ == "__main__":
    print("coexisting strains at a cost of 0.7:", coexisting_strains(0.7))
    print("the resistant strain is lost at:", fsolve(lambda cost: coexisting_strains(cost[0])[1], 0.7)[0])
    print("constant treatment folds at:", constant_treatment_fold())
    models = {"100 villages": villages(100), "ring of 200": ring(200), "ring of 44": ring(44)}
    for name, (infected, eigenvalue, r0) in models.items():
        print(f"{name}: I[1] = {infected[0]:.10g}, leading eigenvalue {eigenvalue:.10g}, R0 = {r0:.10g}")
