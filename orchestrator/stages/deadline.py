"""The time limit, as the stages see it: when to stop searching, so that a plan is verified before the end.

Stages ask between rounds, and what they then do is in their checkpoints. Without a limit, no clock is read.
"""

import time

#: Of the limit. With no plan yet, the search ends after the first, and all that a plan can do without after the second.
_SEARCH_PART, _REFINE_PART = 0.3, 0.5
_SAFETY = 1.5


class Deadline:
    def __init__(self, limit_s: float | None, has_plan: bool, spent_s: float = 0) -> None:
        self._limit_s, self._has_plan = limit_s, has_plan
        self._began_s = self._searched_s = self._refined_s = time.monotonic() - spent_s
        self._round_s = 0.0
        # What the last plan took from the end of the search, and from the end of refining. Until then, a guess.
        self._recovery_s, self._finish_s = (part * (limit_s or 0) / _SAFETY for part in (0.4, 0.2))
        self._is_last, self._is_past_last = False, False
        self.times_pressed = 0

    def may_search(self) -> bool:
        """For better investments."""
        now_s = time.monotonic()
        self._round_s, self._searched_s, self._refined_s = now_s - self._refined_s, now_s, now_s
        return self._has_time(_SEARCH_PART, self._recovery_s)

    def may_refine(self) -> bool:
        """The commitments or the dispatch, where there is already something to deliver."""
        now_s = time.monotonic()
        self._round_s, self._refined_s = now_s - self._refined_s, now_s
        return self._has_time(_REFINE_PART, self._finish_s)

    def may_go_on_dispatching(self) -> bool:
        """Only the verifier is left after that."""
        return self._has_time((1 + _REFINE_PART) / 2, self._finish_s / 3)

    def note_plan(self) -> None:
        """The time that is left after the last plan goes to the search, which a resumed run takes up."""
        now_s = time.monotonic()
        self._recovery_s, self._finish_s = now_s - self._searched_s, now_s - self._refined_s
        self._has_plan, self._is_past_last = True, self._is_last
        self._searched_s = self._refined_s = now_s

    def _has_time(self, part_before_a_plan: float, needed_s: float) -> bool:
        if self._limit_s is None or self._is_past_last:
            return True
        spent_s = time.monotonic() - self._began_s
        if self._has_plan:
            has_time = self._limit_s - spent_s > _SAFETY * needed_s + self._round_s
            self._is_last |= not has_time
        else:
            has_time = spent_s < part_before_a_plan * self._limit_s
        self.times_pressed += not has_time
        return has_time
