"""Reference values for the built-in scenarios with arrays. Each model is written here by hand, in matrix form."""

import numpy as np
from scipy.integrate import solve_ivp


def solve(slope, start, until):
    return solve_ivp(slope, (0, until), start, method="LSODA", rtol=1e-11, atol=1e-11).y[:, -1]


def zanzibar(control, importation, until):
    """The infected residents of Pemba, Unguja and the mainland."""
    theta = np.array([[0.990698, 0.003869, 0.000057], [0.003182, 0.970198, 0.000533], [0.00612, 0.025933, 0.99941]])
    island = np.array([1, 1, 0])
    people = np.array([406848, 896721, 43625354])
    beta = np.array([0.00478228, 0.00368988, 0.00542793]) * (1 - control * island)
    contact = theta * np.where(island[:, None] == island[None, :], 1, importation)

    def slope(_, infected):
        prevalence = contact @ infected / (theta @ people)
        return (people - infected) * (contact.T @ (beta * prevalence)) - 0.005 * infected

    return solve(slope, np.round(people * [0.01364, 0.01175, 0.0779]), until)


def age_village(until):
    """The ill, and then the immune carriers, by age."""
    ageing = np.array([1 / 5, 1 / 10, 0]) / 365
    death = 1 / (50 * 365)
    demography = np.diag(-ageing - death) + np.diag(ageing[:-1], -1)
    exposure = np.array([0.5, 0.9, 1.2])
    births = np.array([1100 * death, 0, 0])

    def slope(_, state):
        naive, ill, immune, carriers = state[:12].reshape(4, 3)
        clean, incubating, infectious = state[12:]
        bites = 0.3 * exposure / (exposure @ (naive + ill + immune + carriers))
        force = 0.3 * infectious * bites
        infection = clean * (bites @ (0.25 * ill + 0.05 * carriers))
        waning = immune / 730
        return np.concatenate([
            demography @ naive + births - force * naive + waning,
            demography @ ill + force * naive - 0.05 * ill,
            demography @ immune + 0.05 * ill + 0.005 * carriers - force * immune - waning,
            demography @ carriers + force * immune - 0.005 * carriers,
            [550 - infection - 0.1 * clean, infection - 0.2 * incubating, 0.1 * incubating - 0.1 * infectious],
        ])

    # Halves round away from zero, as in a scenario.
    people = 1100 * np.array([3, 5, 25]) / 33
    start = np.concatenate([np.floor(0.95 * people + 0.5), np.floor(0.05 * people + 0.5), np.zeros(6), [5500, 0, 0]])
    end = solve(slope, start, until)
    return end[3:6], end[9:12]


def vivax_host_to_host(stages):
    """Macdonald's product, with the expected time for which one infection keeps parasites in the blood."""
    r, f, gamma, mu = 1 / 60, 1 / 72, 1 / 223, 0.1
    # The order is blood only, liver only, both.
    generator = np.array([[-r, 0, 0], [0, -f - gamma, f], [gamma, r, -r - gamma]])
    time_in_blood = np.linalg.solve(-generator, [1, 0, 1])[2]
    survives_incubation = (stages / (stages + mu * 12)) ** stages
    return 0.6 * 0.2**2 * 0.5 * 0.25 * time_in_blood * survives_incubation / mu


if __name__ == "__main__":
    np.set_printoptions(precision=8, suppress=True)
    for setting in [(0, 1), (0.5, 1), (0.5, 0.1), (0.5, 0.01), (0.5, 0.001), (0, 0), (0.5, 0)]:
        print("zanzibar, control and importation", setting, "on day 5475:", zanzibar(*setting, 5475))
    print("age-village on day 3650:", *age_village(3650))
    print("vivax-village, r0_host with 1 and 4 stages:", vivax_host_to_host(1), vivax_host_to_host(4))
