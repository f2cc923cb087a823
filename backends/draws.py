"""How random draws are addressed; kernels/random.h says the same in C.

A draw is a block of Philox4x64-10. Its key is the seed, and its counter is (position, generation,
population, purpose), with positions from 1. Every row starts at a new block.
"""

from enum import IntEnum

GENES_PER_BLOCK = 16  # a block has 256 bits, and a crossover coin takes 16


class Purpose(IntEnum):
    FIRST_KEYS = 0  # with the number of restarts in place of the generation
    MUTANTS = 1
    PARENTS = 2
    COINS = 3


def padded(n: int) -> int:
    return -(-n // GENES_PER_BLOCK) * GENES_PER_BLOCK
