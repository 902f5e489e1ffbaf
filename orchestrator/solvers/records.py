"""The run's models and solutions, as the orchestrator or a worker reaches them."""

from itertools import chain, count

from modelgen.linear.extend import kept_part
from modelgen.linear.sparse import Kept, Slots, SparseModel
from orchestrator.rundir.disk import check_name
from orchestrator.rundir.journal import Journal
from orchestrator.rundir.ledger import ModelEntry
from orchestrator.rundir.models import is_stored_as, store_model
from orchestrator.solvers.interface import Solution
from orchestrator.solvers.layouts import Layout
from orchestrator.solvers.request import RecordedSolution, recorded


class RunRecords:
    """It writes a model's files, but only the orchestrator may enter the model in the ledger."""

    def __init__(self, journal: Journal) -> None:
        self._journal = journal
        self.added: dict[str, ModelEntry] = {}  # by the name that was asked for
        self.layouts: dict[ModelEntry, Layout] = {}

    def add_model(self, name: str, model: SparseModel, slots: Slots, kept: Kept | None = None) -> None:
        check_name(name)
        if kept:
            model, slots = kept_part(model, slots, kept)
        run_path, stored = self._journal.run_path, self._journal.ledger.models
        # A step that is repeated with another plan, solver or gap can make another model under the same name.
        for stored_name in chain([name], (f"{name}-v{version}" for version in count(2))):
            if stored_name not in stored:
                self.added[name] = store_model(run_path, stored_name, model, slots, kept)
                self.layouts[self.added[name]] = Layout(model.columns, model.rows, kept)
                return
            if is_stored_as(run_path, stored[stored_name], model, slots):
                self.added[name] = stored[stored_name]
                return

    def solution(self, solve_id: str) -> Solution:
        return RecordedSolution(self._journal, recorded(self._journal, solve_id))
