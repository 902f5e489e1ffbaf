"""The time limit, as the stages see it: when to leave off a step, so that a plan is verified before the end.

Stages ask between rounds, and what they then do is in their checkpoints. Without a limit, the clock decides nothing.
"""

import time
from typing import Literal

#: The search for investments; better commitments; a better dispatch.
Step = Literal["search", "commit", "dispatch"]

#: With no plan yet, each ends when so much of the limit has gone.
_FIRST_PLAN: dict[Step, float] = {"search": 0.3, "commit": 0.55, "dispatch": 0.9}
_SAFETY = 1.5


class Deadline:
    def __init__(self, limit_s: float | None, has_plan: bool, began_s: float) -> None:
        """`began_s` is by `time.monotonic`."""
        self._limit_s, self._has_plan, self._began_s = limit_s, has_plan, began_s
        # From the end of each step to the end of the last pass. Until there has been one, half of a first plan's time.
        self._needed_s = {step: (1 - part) * (limit_s or 0) / 2 / _SAFETY for step, part in _FIRST_PLAN.items()}
        self._asked_s: dict[Step, float] = {}
        self._is_past_last_plan = False
        self.is_pressed = False  # a step of this pass was cut short

    def allows(self, step: Step) -> bool:
        """Whether there is time for another round like the last."""
        if self._limit_s is None or self._is_past_last_plan:
            return True
        now_s = time.monotonic()
        round_s, self._asked_s[step] = now_s - self._asked_s.get(step, now_s), now_s
        if self._has_plan:
            has_time = self._began_s + self._limit_s - now_s > round_s + _SAFETY * self._needed_s[step]
        else:
            has_time = now_s - self._began_s < _FIRST_PLAN[step] * self._limit_s
        self.is_pressed |= not has_time
        return has_time

    def end_pass(self, has_plan: bool) -> None:
        """The time that is left after the last plan goes to a pass that a resumed run can finish."""
        self._needed_s |= {step: time.monotonic() - asked_s for step, asked_s in self._asked_s.items()}
        self._is_past_last_plan |= self._has_plan and self.is_pressed
        self._has_plan, self.is_pressed, self._asked_s = has_plan, False, {}
