"""A file for HDF5 to write through. HDF5 crashes when a write fails, so the failure is kept for afterwards."""

import io
import os


class PatientFile(io.RawIOBase):
    """What the disk refuses is held in memory, where HDF5 can read it back, until `check` raises the refusal."""

    def __init__(self, file: io.FileIO) -> None:
        self._file = file
        self._refusal: OSError | None = None
        self._refused: list[tuple[int, bytes]] = []  # where each write belonged, and what it held

    def check(self) -> None:
        if self._refusal:
            raise self._refusal

    def seek(self, offset: int, whence: int = os.SEEK_SET) -> int:
        return self._file.seek(offset, whence)

    def write(self, data: bytes) -> int:  # type: ignore[override]
        start, data = self._file.tell(), bytes(data)
        try:
            while not self._refusal and (done := self._file.tell() - start) < len(data):
                self._file.write(data[done:])
        except OSError as error:
            self._refusal = error
        if self._refusal:
            self._refused.append((start, data))
        self._file.seek(start + len(data))
        return len(data)

    def readinto(self, buffer: memoryview) -> int:  # type: ignore[override]
        start, size = self._file.tell(), len(buffer)
        held = bytearray(self._file.read(size).ljust(size, b"\0"))
        for offset, data in self._refused:
            first, last = max(start, offset), min(start + size, offset + len(data))
            if first < last:
                held[first - start : last - start] = data[first - offset : last - offset]
        memoryview(buffer)[:] = held
        self._file.seek(start + size)
        return size

    def truncate(self, size: int | None = None) -> int:
        try:
            return self._file.truncate(size)
        except OSError as error:
            self._refusal = self._refusal or error
            return size or 0
