"""The one clock of a case, to which its hourly files are moved. Where a file's zone is in doubt, it is refused."""

from collections.abc import Collection
from dataclasses import dataclass, field

import numpy as np

from modelgen.case.errors import InputFault
from modelgen.case.spreadsheets.stamps import HOUR_S, TimestampError, zone_in_words

Key = tuple[str, ...]


@dataclass
class Clock:
    """What the hourly files of a case share. The first file that states an offset from UTC sets that of the case."""

    years: Collection[int] | None = None
    offset_s: int | None = None
    set_by: str = ""
    readings: dict[str, str] = field(default_factory=dict)
    with_offset: list[str] = field(default_factory=list)
    without_offset: dict[str, str] = field(default_factory=dict)  # the heading of each such file's times
    in_cst: str = ""  # a file that names its zone so, which China and North America both do
    # What a scenario's few rows cannot show, by the table's key:
    ending: dict[Key, bool] = field(default_factory=dict)
    summer_hours: dict[Key, np.ndarray] = field(default_factory=dict)

    def shift_s(self, file: str, offset_s: int, first_s: int, step_s: int) -> tuple[int, list[str]]:
        """What moves a file to the clock of the case, and a remark on it. Raises TimestampError."""
        self.with_offset.append(file)
        if self.offset_s is None:
            self.offset_s, self.set_by = offset_s, file
        shift_s, theirs = self.offset_s - offset_s, f"{zone_in_words(self.offset_s)} of {self.set_by}"
        if shift_s % step_s and (first_s + shift_s) % step_s:
            message = f"is in {zone_in_words(offset_s)}, whose hours do not line up with the {theirs}"
            raise TimestampError(0, f"{message}; use one zone in both")
        if shift_s and self.in_cst:
            message = f"cannot be put on one clock with CST in {self.in_cst}, which may be North America's or China's"
            raise TimestampError(0, f"{message}; write UTC-06:00 or UTC+08:00 in its place")
        moved = f"It is moved {abs(shift_s) / HOUR_S:g} h {'back' if shift_s < 0 else 'on'}, to the {theirs}."
        return shift_s, [moved] * bool(shift_s)

    def in_doubt(self) -> list[InputFault]:
        """Stamps with no zone may be local or in UTC. Numbered hours are local, and UTC says nothing of the place."""
        if self.offset_s is None:
            return []
        return [
            InputFault(
                f"names no time zone, and {self.set_by} is in {zone_in_words(self.offset_s)}. Name the zone in the "
                f"heading, as in '{column} (UTC)' or '{column} (UTC-05:00)'; or, if all are on one clock, in no file",
                file,
                column=column,
            )
            for file, column in self.without_offset.items()
            if column != "hour" or self.offset_s == 0
        ]

    def notes(self, files: Collection[str]) -> list[str]:
        """How each timestamped file was read, given all the hourly files of the case."""
        notes = [f"{file}: {reading}" for file, reading in self.readings.items()]
        if self.offset_s is not None:
            zone = zone_in_words(self.offset_s)
            notes += [
                f"{file}: its hours count from midnight in {zone}, the standard time of {self.set_by}."
                for file in files
                if file not in self.with_offset
            ]
        return notes
