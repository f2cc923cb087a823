"""A decoder class in the style of brkga_mp_ipr, unchanged: a tour that minimises waiting times."""

import math
import random
from itertools import accumulate, pairwise

import brkga_core as brkga


class Instance:
    def __init__(self, num_nodes, seed):
        rng = random.Random(seed)
        self.num_nodes = num_nodes
        self.points = [(rng.uniform(0, 100), rng.uniform(0, 100)) for _ in range(num_nodes)]

    def distance(self, i, j):
        return round(math.dist(self.points[i], self.points[j]))


class LatencyDecoder:
    def __init__(self, instance):
        self.instance = instance

    def decode(self, chromosome, rewrite):
        tour = [node for _, node in sorted((key, node) for node, key in enumerate(chromosome))]
        forward, backward = self.latency(tour), self.latency(tour[::-1])
        if rewrite and backward < forward:
            for node, key in zip(tour, sorted(chromosome, reverse=True), strict=True):
                chromosome[node] = key
        return min(forward, backward)

    def latency(self, tour):
        return sum(accumulate(self.instance.distance(i, j) for i, j in pairwise(tour)))


instance = Instance(40, seed=1)

# The whole port:
decoder = brkga.decoder(LatencyDecoder(instance).decode, compile=True).bind(rewrite=True)

n, settings = instance.num_nodes, {}

if __name__ == "__main__":
    result = brkga.solve(decoder, n, generations=300, seed=1, **settings)
    print(result, "\ntour:", result.permutation)
