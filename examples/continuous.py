"""A continuous function: Rosenbrock's valley, with each key scaled into the variable's range."""

import brkga_core as brkga

LOW, HIGH = -2.0, 2.0


def variable(key):
    return LOW + (HIGH - LOW) * float(key)


@brkga.decoder(compile=True)
def rosenbrock(keys):
    total = 0
    for i in range(len(keys) - 1):
        x, y = variable(keys[i]), variable(keys[i + 1])
        total += 100 * (y - x * x) * (y - x * x) + (1 - x) * (1 - x)
    return total


decoder, n, settings = rosenbrock, 10, {"populations": 3}

if __name__ == "__main__":
    result = brkga.solve(decoder, n, generations=2000, seed=1, **settings)
    print(result, "\nat", [round(variable(key), 3) for key in result.keys])
