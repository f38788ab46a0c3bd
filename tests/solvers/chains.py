"""Small seeded chains, with signs of every kind, and all their paths."""

import itertools

import numpy as np

from optimizer.core.clock import Clock
from optimizer.solvers.chain.lagrangian import follow
from optimizer.solvers.chain.links import Chain, ChainLink

ENTRIES, ROWS = 4, 3


def random_chain(seed, counts):
    rng = np.random.default_rng(seed)
    made = [
        ChainLink(
            (column,),
            np.arange(count)[:, None],
            rng.dirichlet(np.ones(ENTRIES), (count, ENTRIES)),
            rng.normal(size=(count, ROWS, ENTRIES)),
            rng.normal(size=(count, ROWS)),
        )
        for column, count in enumerate(counts)
    ]
    start, final = rng.dirichlet(np.ones(ENTRIES)), rng.normal(size=(ROWS, ENTRIES))
    offsets = rng.normal(size=ROWS)
    return Chain(start, made, final, offsets, np.ones(ROWS), len(made), (), frozenset(), True)


def all_paths(chain):
    every = itertools.product(*(range(len(link)) for link in chain.links))
    return [follow(chain, np.array(options), Clock()) for options in every]
