"""Compress text and NumPy arrays for the journal and the model store. Nothing here can run code when it is read."""

import hashlib
import json
from collections.abc import Mapping

import numpy as np
import zstandard
from numpy.typing import NDArray


def sha256(content: bytes | bytearray) -> str:
    return hashlib.sha256(content).hexdigest()


def compress(content: bytes) -> bytes:
    return zstandard.compress(content, 1)


def decompress(packed: bytes) -> bytes:
    return zstandard.decompress(packed)


def pack_arrays(arrays: Mapping[str, NDArray]) -> bytes:
    """A line of JSON that gives each vector's name, type and length, then the vectors' bytes; all compressed.

    Integers are stored as differences, since indices that step hour by hour then shrink to almost nothing.
    """
    contents = json.dumps([[name, array.dtype.str, len(array)] for name, array in arrays.items()]).encode() + b"\n"
    stored = [
        np.diff(array, prepend=np.zeros(1, array.dtype)) if array.dtype.kind == "i" else array
        for array in arrays.values()
    ]
    return compress(b"".join([contents, *(array.tobytes() for array in stored)]))


def unpack_arrays(packed: bytes) -> dict[str, NDArray]:
    content = decompress(packed)
    position = content.index(b"\n") + 1
    arrays = {}
    for name, dtype, length in json.loads(content[:position]):
        array = np.frombuffer(content, dtype, length, position)
        arrays[name] = np.cumsum(array, dtype=dtype) if array.dtype.kind == "i" else array.copy()
        position += array.nbytes
    return arrays
