"""A continuous function: Rosenbrock's valley, with each key scaled into the variable's range."""

import brkga_core as brkga

LOW, HIGH = -2.0, 2.0


@brkga.decoder(compile=True)
def rosenbrock(keys):
    x = LOW + (HIGH - LOW) * keys.astype(float)
    return brkga.Outcome(sum(100 * (x[1:] - x[:-1] ** 2) ** 2 + (1 - x[:-1]) ** 2), solution=x)


decoder, n, settings = rosenbrock, 10, {"selection": "moves"}

if __name__ == "__main__":
    result = brkga.solve(decoder, n, generations=2000, seed=1, **settings)
    print(result, "\nat", result.solution.round(3))
