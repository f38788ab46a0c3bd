"""A few random designs of a block, to guess at what is typical. No bound rests on the guess."""

import numpy as np

from optimizer.kinds.process.setting import Setting
from optimizer.kinds.process.spec import Block

SAMPLE_SIZE = 8


def sample_of_designs(setting: Setting, block: Block) -> Setting:
    """The setting, with an array of random picks for each open choice of the block."""
    space = setting.space
    rng = np.random.default_rng(0)
    picks = {
        name: rng.integers(len(space.choices[name]), size=SAMPLE_SIZE)
        for name in space.choices_in(block)
    }
    return Setting(space, {**picks, **setting.picks})
