"""Tables of what the journal holds, and of what a column or a row stands for."""

import re

import pandas as pd

from modelgen.case.errors import hint, shown
from orchestrator.audit.classes import Classes
from orchestrator.audit.labels import label_table
from orchestrator.audit.manual import Side
from orchestrator.audit.selection import map_of, model_of, numbers_of
from orchestrator.rundir.directory import RunDirectory
from orchestrator.rundir.journal import Journal, Record
from orchestrator.system.errors import RunError

_SENSES = {b"L": "<=", b"G": ">=", b"E": "="}
_BY_CLASS = ("is_on", "start", "in_service", "units_in_service", "unit_order", "units")
#: As in "Peaker, mw", "Peaker #3", "pool of Wind", "North: spinning" and "level of Battery at hour 169".
_WITHIN_ITEM = r"(.*(, | of ))?{}((, |: | #| at hour | in \d).*)?"


def list_batches(journal: Journal) -> pd.DataFrame:
    rows = []
    for batch in journal.ledger.seals:
        records = list(journal.records(batch))
        failed = sum(record.outcome.status == "failed" for record in records)
        wall_s = sum(record.outcome.wall_s for record in records)
        peak_mb = max((record.outcome.peak_memory_mb for record in records), default=0)
        rows.append((batch, len(records) - failed, failed, round(wall_s, 2), round(peak_mb)))
    return pd.DataFrame(rows, columns=["batch", "solves", "failed_attempts", "wall_s", "peak_memory_mb"])


def list_solves(journal: Journal, records: list[Record]) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "batch": record.batch,
            "solve": record.name,
            "columns": model_of(journal, record).columns,
            "rows": model_of(journal, record).rows,
            "status": ", ".join(filter(None, [record.outcome.status, record.outcome.cause, record.remedy])),
            "objective": record.outcome.objective,
            "bound": record.outcome.bound,
            "wall_s": round(record.outcome.wall_s, 2),
            "mps_sha256": record.outcome.mps_sha256[:12],
        }
        for record in records
    )


def look_up(
    run: RunDirectory, journal: Journal, records: list[Record], name: str, resource: str | None, hour: int | None
) -> list[pd.DataFrame]:
    """The columns, and then the rows, that these solves have of a name or a family, with their numbers there."""
    found: dict[Side, list[pd.DataFrame]] = {"columns": [], "rows": []}
    classes, families, items = Classes(run), set[str](), set[str]()
    for record in records:
        variable_map = map_of(journal, record)
        for side, tables in found.items():
            table = label_table(variable_map, side)
            families.update(table["family"].unique())
            table = table[(table["name"] == name) | _matches(table["family"], _as_regex(name))]
            items.update(table["item"].unique())
            if resource is not None:
                table = table[_is_of(table, resource, classes.class_of(record, variable_map))]
            if hour is not None:
                table = table[((table["hour"] <= hour) & (hour < table["hour"] + table["step_h"])).fillna(False)]
            if len(table):
                tables.append(_with_numbers(journal, record, side, table))
    if any(found.values()):
        return [pd.concat(tables, ignore_index=True) for tables in found.values() if tables]
    if items:
        asked = [f"of {shown(resource)}"] * (resource is not None) + [f"in hour {hour}"] * (hour is not None)
        other = hint(resource, sorted(items)) if resource is not None and resource not in items else ""
        raise RunError(f"None of these solves has {name} {' '.join(asked)}{other or '.'}")
    if re.fullmatch(r"[cr][0-9]+", name):
        raise RunError(f"None of these solves has a {'column' if name[0] == 'c' else 'row'} {name}.")
    raise RunError(
        f"In an MPS file, columns are c0, c1, ... and rows are r0, r1, ... "
        f"Nor has any of these solves a family {shown(name)}{hint(name, sorted(families)) or '.'}"
    )


def _as_regex(pattern: str) -> str:
    """Only * is special, since a resource's name may have brackets."""
    return ".*".join(map(re.escape, pattern.split("*")))


def _matches(texts: pd.Series, regex: str) -> pd.Series:
    return texts.isin(list(filter(re.compile(regex, re.DOTALL).fullmatch, texts.unique())))


def _is_of(table: pd.DataFrame, resource: str, class_of: pd.Series) -> pd.Series:
    """Where the item is the resource, zone or line, or names it. A thermal family has the resource's class."""
    regex = _as_regex(resource)
    is_of = _matches(table["item"], _WITHIN_ITEM.format(regex))
    is_by_class = table["family"].isin(_BY_CLASS) | table["family"].str.startswith("thermal_")
    for its_class in class_of[_matches(class_of.index.to_series(), regex)].unique():
        is_of |= is_by_class & _matches(table["item"], rf"{re.escape(its_class)}( #\d+.*)?")
    return is_of


def _with_numbers(journal: Journal, record: Record, side: Side, table: pd.DataFrame) -> pd.DataFrame:
    numbers, index = numbers_of(journal, record), table.index.to_numpy()
    if side == "columns":
        table = table.assign(cost=numbers.cost[index], lower=numbers.lower[index], upper=numbers.upper[index])
    else:
        table = table.assign(sense=[_SENSES[each] for each in numbers.sense[index]], rhs=numbers.rhs[index])
    if (result := "values" if side == "columns" else "duals") in record.parts:
        table[result.removesuffix("s")] = journal.vector(record, result)[index]
    table.insert(0, "solve", record.id)
    return table.drop(columns="step_h").astype({"year": object, "hour": object}).fillna({"year": "", "hour": ""})
