"""Independent random streams, so that no draw both chooses a decision and certifies it."""

from enum import IntEnum

import numpy as np


class Stream(IntEnum):
    """The values are part of what a seed means: add to them, never renumber."""

    SCENARIOS = 0
    TEST = 1
    SECOND_STAGE = 2
    SHUFFLE = 3
    CALIBRATION = 4
    DATA = 5
    TRIAL = 6
    EVALUATION = 7
    FIT_CHECK = 8
    PICTURE = 9
    TUNING_TABLES = 10
    TUNING_RISK = 11
    IMPUTATION = 12


def spawn(seed: int, stream: Stream, *branch: int) -> np.random.Generator:
    return np.random.Generator(np.random.SFC64(np.random.SeedSequence(seed, spawn_key=(stream, *branch))))


def trial_seed(seed: int, index: int) -> int:
    """The seed of one trial of a run, whatever worker takes it."""
    state = np.random.SeedSequence(seed, spawn_key=(Stream.TRIAL, index)).generate_state(1, np.uint64)
    return int(state[0] >> np.uint64(1))
