"""Design with constraints: the cheapest welded cantilever beam that bears its load.

The problem is Ragsdell and Phillips's (1976), in inches and pounds, as Coello (2000) states it.
The least known cost is 1.724852.
"""

from math import sqrt

import brkga_core as brkga

LOAD, OVERHANG = 6000, 14
YOUNG, SHEAR_MODULUS = 30e6, 12e6


def weld_stress(weld, length, height):
    """The shear from the load itself and from its moment, at the weld's far corner."""
    direct = LOAD / (sqrt(2) * weld * length)
    radius = sqrt(length**2 + (weld + height) ** 2) / 2
    inertia = 2 * sqrt(2) * weld * length * (length**2 / 12 + (weld + height) ** 2 / 4)
    turning = LOAD * (OVERHANG + length / 2) * radius / inertia
    return sqrt(direct**2 + direct * turning * length / radius + turning**2)


def buckling_load(height, width):
    correction = 1 - height / (2 * OVERHANG) * sqrt(YOUNG / (4 * SHEAR_MODULUS))
    return 4.013 * YOUNG * height * width**3 / (6 * OVERHANG**2) * correction


@brkga.decoder(compile=True)
def decoder(keys):
    weld, length = 0.125 + 1.875 * keys[0], 0.1 + 9.9 * keys[1]
    height, width = 0.1 + 9.9 * keys[2], 0.1 + 1.9 * keys[3]
    cost = 1.10471 * weld**2 * length + 0.04811 * height * width * (OVERHANG + length)
    # Each as a share of its limit, so that none outweighs the others by its unit.
    shares = [
        weld_stress(weld, length, height) / 13_600,
        6 * LOAD * OVERHANG / (width * height**2) / 30_000,  # bending stress
        4 * LOAD * OVERHANG**3 / (YOUNG * height**3 * width) / 0.25,  # deflection
        LOAD / buckling_load(height, width),
        weld / width,
    ]
    violation = sum(max(share - 1, 0) for share in shares)
    design = {"weld": weld, "length": length, "height": height, "width": width}
    return brkga.Outcome(cost, violation=violation, solution=design)


n, settings = 4, {"selection": "moves"}

if __name__ == "__main__":
    result = brkga.solve(decoder, n, generations=4000, seed=1, **settings)
    print(result, "\nfeasible:", result.feasible)
    for name, inches in result.solution.items():
        print(f"{name} {inches:.4f}")
