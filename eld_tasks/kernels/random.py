"""A counter-based generator that vectorises, and the keys that make results repeatable."""

import hashlib

import numpy as np

from eld_tasks.kernels.jit import helper, inline


def stream_key(*parts: object) -> int:
    """A 64-bit key from whatever identifies a stream, such as seed, period, solver and trial."""
    return int.from_bytes(hashlib.blake2b("/".join(map(str, parts)).encode(), digest_size=8).digest(), "little")


@inline
def next_bits(stream: np.ndarray) -> np.uint64:
    """SplitMix64, on the one-element array that holds a stream's state."""
    stream[0] += np.uint64(0x9E3779B97F4A7C15)
    z = stream[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return z ^ (z >> np.uint64(31))


@inline
def next_uniform(stream: np.ndarray) -> float:
    return np.int64(next_bits(stream) >> np.uint64(11)) * 2.0**-53


@inline
def next_below(stream: np.ndarray, count: int) -> int:
    return (np.int64(next_bits(stream) >> np.uint64(33)) * count) >> 31  # type: ignore[return-value]


@helper
def fill_bits(stream: np.ndarray, words: np.ndarray) -> None:
    """Hash a counter under a fresh 64-bit key. Every step is cut to 32 bits, so that eight fit in one register."""
    key = next_bits(stream)
    offset = np.uint32(key)
    mask = np.uint32(key >> np.uint64(32))
    for k in range(len(words)):
        x = np.uint32(np.uint32(k) + offset)
        x = np.uint32(np.uint32(x ^ (x >> np.uint32(16))) * np.uint32(0x21F0AAAD))
        x = np.uint32(np.uint32(x ^ (x >> np.uint32(15)) ^ mask) * np.uint32(0x735A2D97))
        words[k] = x ^ (x >> np.uint32(15))


@inline
def uniform(bits: int) -> float:
    """Sixteen random bits as a number strictly between 0 and 1, which is never exactly a half."""
    return np.int32(bits) * 2.0**-16 + 2.0**-17
