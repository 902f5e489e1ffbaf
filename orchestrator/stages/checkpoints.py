"""Checkpoints that let a method be written as plain calls, and still go on after a kill.

A resumed run calls its method from the top. A stage that has ended returns its saved result at once, and the stage that
was under way takes up its saved state. So outside a stage, code must not change the run, nor branch on what can change.
"""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, wraps
from typing import Concatenate, ParamSpec, Protocol, TypeVar, get_type_hints

from pydantic import BaseModel, ConfigDict, TypeAdapter

from orchestrator.run.standing import Standing
from orchestrator.rundir.directory import RunDirectory


class Saved(BaseModel):
    """A stage's state or result. A change to one changes the run directory's format, unless it has a default."""

    model_config = ConfigDict(arbitrary_types_allowed=True, extra="forbid")


StateT = TypeVar("StateT", bound=Saved)
ResultT = TypeVar("ResultT")
Arguments = ParamSpec("Arguments")


@dataclass
class _Frame:
    """A stage that is under way. The names of its entries, and of the stages that it calls, begin with `path`."""

    path: str
    calls: Counter[str] = field(default_factory=Counter)


class Checkpoints:
    def __init__(self, run: RunDirectory, on_step: Callable[[Standing], None]) -> None:
        self._run, self._on_step = run, on_step
        self.standing, self._unread = run.load()
        self._entries = set(self._unread)
        self._frame = _Frame("")

    def resume(self, fresh: StateT) -> StateT:
        """The state that the present stage saved last, or else a copy of `fresh`."""
        saved = self._unread.pop(f"{self._frame.path}state", None)
        return fresh.model_copy(deep=True) if saved is None else type(fresh).model_validate(saved)

    def save(self, state: Saved) -> None:
        """End a round of the present stage. The state must hold all that the next round needs."""
        self._frame.calls.clear()
        self._write(f"{self._frame.path}state", state.model_dump(), superseded=self._frame.path)

    @property
    def is_within_a_round(self) -> bool:
        """Whether the present stage has called others since it last saved."""
        path = self._frame.path
        return any(entry.startswith(path) and entry != f"{path}state" for entry in self._entries)

    def result_of(self, name: str, kind: TypeAdapter[ResultT], compute: Callable[[], ResultT]) -> ResultT:
        caller = self._frame
        caller.calls[name] += 1
        entry = f"{caller.path}{name} {caller.calls[name]}"
        if entry in self._unread:
            return kind.validate_python(self._unread.pop(entry))
        self._frame = _Frame(f"{entry}/")
        result = compute()
        self._frame = caller
        self._write(entry, kind.dump_python(result), superseded=f"{entry}/")
        return result

    def _write(self, entry: str, content: object, superseded: str) -> None:
        kept = {each for each in self._entries if not each.startswith(superseded)}
        self._run.save(self.standing, {entry: content}, kept)
        self._entries = kept | {entry}
        self._unread = {each: saved for each, saved in self._unread.items() if each in kept}
        self._on_step(self.standing)


class _HasCheckpoints(Protocol):
    @property
    def checkpoints(self) -> Checkpoints: ...


ContextT = TypeVar("ContextT", bound=_HasCheckpoints)
_Stage = Callable[Concatenate[ContextT, Arguments], ResultT]


def stage(
    name: str,
) -> Callable[[_Stage[ContextT, Arguments, ResultT]], _Stage[ContextT, Arguments, ResultT]]:
    """Save the function's result, by its declared type, in a checkpoint. It must leave its arguments as they are."""

    def decorate(function: _Stage[ContextT, Arguments, ResultT]) -> _Stage[ContextT, Arguments, ResultT]:
        kind = cache(lambda: TypeAdapter(get_type_hints(function)["return"]))

        @wraps(function)
        def run(context: ContextT, /, *args: Arguments.args, **kwargs: Arguments.kwargs) -> ResultT:
            return context.checkpoints.result_of(name, kind(), lambda: function(context, *args, **kwargs))

        return run

    return decorate
