"""Random numbers that belong to things, not to their place in a sequence.

An ordinary generator hands out numbers in turn, so taking one train out of the timetable gives
every later train another's luck. Here each number is worked out from the seed, the day and a *key*
that says what it is for. Whatever else changes, the same thing has the same luck on the same day:

    keys = subkey(names(train.id for train in trains), "braking")
    shares = Luck(seed).uniform(keys, day)

A single run is day 0 of its seed. Keys are 64-bit hashes of names, the same on every machine. To
turn a number into a quantity, use a function that rises with it, such as an inverse distribution
function. A variant with a larger mean then has the same good and bad luck, only more of it.
"""

from collections.abc import Iterable, Sequence
from hashlib import blake2b
from typing import Any

import numpy as np
from numpy.typing import NDArray

from scenarios.plan.trains import Visit

Seed = int | np.random.SeedSequence
Keys = NDArray[np.uint64]
Whole = NDArray[np.integer[Any]]

BITS = 52  # of each random number, so that a float holds the middle of each step exactly
SPARE_BITS = np.uint64(64 - BITS)
_STEP = np.uint64(0x9E3779B97F4A7C15)  # this and the constants of `scrambled` are SplitMix64's


class Luck:
    """All the random numbers of one seed."""

    def __init__(self, seed: Seed) -> None:
        root = seed if isinstance(seed, np.random.SeedSequence) else np.random.SeedSequence(seed)
        self._key = root.generate_state(1, np.uint64).astype(np.uint64)

    def uniform(self, keys: Keys, day: int | Whole = 0) -> NDArray[np.float64]:
        """A number above 0 and below 1 for each key. An array of days is broadcast against them."""
        steps = scrambled(keys + self.day_keys(day)) >> SPARE_BITS
        return np.asarray((steps + 0.5) / 2.0**BITS)

    def normal(self, keys: Keys, day: int | Whole = 0) -> NDArray[np.float64]:
        """A standard normal number for each key, by the Box-Muller transform."""
        radius = np.sqrt(-2 * np.log(self.uniform(subkey(keys, "radius"), day)))
        return np.asarray(radius * np.cos(2 * np.pi * self.uniform(subkey(keys, "angle"), day)))

    def choice(self, shares: Sequence[float], keys: Keys, day: int | Whole = 0) -> Whole:
        """For each key, the index of one of the `shares`, chosen in proportion to them."""
        bounds = np.cumsum(shares)
        return np.asarray(np.searchsorted(bounds[:-1] / bounds[-1], self.uniform(keys, day)))

    def day_keys(self, day: int | Whole) -> Keys:
        return subkey(self._key, day)


def names(texts: Iterable[str]) -> Keys:
    """A key for each name."""
    listed = list(texts)
    hashes = {text: _hash(text) for text in set(listed)}
    return np.array([hashes[text] for text in listed], np.uint64)


def subkey(keys: Keys, *parts: str | int | Whole) -> Keys:
    """A new key for each, with independent luck. A part is a word, or whole numbers, or keys."""
    for part in parts:
        numbers = names([part]) if isinstance(part, str) else np.atleast_1d(part).astype(np.uint64)
        keys = scrambled(keys ^ scrambled(numbers + _STEP))
    return keys


def told_apart(keys: Keys) -> Keys:
    """The keys, each made different by the number of equal ones before it."""
    order = np.argsort(keys, kind="stable")
    before = np.empty(len(keys), np.int64)
    before[order] = np.arange(len(keys)) - np.searchsorted(keys[order], keys[order])
    return subkey(keys, before)


def event_keys(visits: Sequence[Visit], event: str) -> Keys:
    """A key for each visit's "arrival" or "departure". Give all the visits of each train.

    It is made of the train, the station and the direction of travel, and not of times, so that a
    retimed or shortened train keeps its luck. A train that goes round again has its laps counted.
    """
    hops = (visit.arriving if event == "arrival" else visit.leaving for visit in visits)
    directions = np.array([hop.direction if hop else 0 for hop in hops], np.int64)
    trains, stations = names(v.train.id for v in visits), names(v.station for v in visits)
    return told_apart(subkey(trains, stations, event, directions))


def scrambled(keys: Any) -> Any:
    """Mix the bits of a key, or of an array of them, so that like keys give unlike results."""
    keys = (keys ^ (keys >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    keys = (keys ^ (keys >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return keys ^ (keys >> np.uint64(31))


def _hash(text: str) -> int:
    digest = blake2b(text.encode(errors="surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, "little")
