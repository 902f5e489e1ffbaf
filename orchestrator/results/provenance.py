"""Where a result comes from."""

from orchestrator.rundir.directory import RunDirectory, versions


def provenance(run: RunDirectory) -> dict[str, str]:
    began, now = run.versions.get("decarb", "unknown"), versions().get("decarb", "unknown")
    return {
        "Case": run.case_name,
        "Case hash (SHA-256)": run.case_sha256,
        "Date of the run": run.created.replace("T", " ").replace("+00:00", " UTC"),
        "Version of decarb": began if began == now else f"{began} began the run, and {now} wrote this",
    }
