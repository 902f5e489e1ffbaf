"""A stand-in for gurobi_cl, for tests only: it takes the documented arguments and runs gurobipy.

Each line of the file named by GUROBI_CL_SCRIPT is used up by one call, and makes that call misbehave.
"""

import os
import signal
import sys
import time
from pathlib import Path


def next_misdeed():
    script = Path(os.environ.get("GUROBI_CL_SCRIPT", os.devnull))
    first, _, rest = script.read_text().partition("\n")
    script.write_text(rest)
    return first


def main(*settings, model_file):
    misdeed = next_misdeed()
    if misdeed.startswith("Error"):
        sys.exit(misdeed)
    if misdeed.startswith("SIG"):
        os.kill(os.getpid(), signal.Signals[misdeed])
    if misdeed == "sleep":
        time.sleep(600)
    while misdeed == "spin":
        pass
    if misdeed == "no result":
        return

    import gurobipy

    pairs = [setting.split("=", 1) for setting in settings]
    try:
        model = gurobipy.read(model_file)
        for name, text in pairs:
            if name == "InputFile":
                model.read(text)
            elif name.lower() not in map(str.lower, dir(gurobipy.GRB.Param)):
                sys.exit(f"Error 10007: Unknown parameter '{name}'")
            else:
                model.setParam(name, model.getParamInfo(name)[1](text))
        if misdeed == "drop a row":
            model.remove(model.getConstrs()[-1])
        model.optimize()
    except gurobipy.GurobiError as error:
        sys.exit(f"Error {error.errno}: {error.message}")


def install(folder, *misdeeds):
    """Write an executable named gurobi_cl into the folder, and return its path."""
    folder.mkdir(exist_ok=True)
    (folder / "script").write_text("\n".join(misdeeds))
    executable = folder / "gurobi_cl"
    executable.write_text(f'#!/bin/sh\nGUROBI_CL_SCRIPT="{folder}/script" exec "{sys.executable}" "{__file__}" "$@"\n')
    executable.chmod(0o755)
    return str(executable)


if __name__ == "__main__":
    main(*sys.argv[1:-1], model_file=sys.argv[-1])
