"""GenX's cases, and HiGHS on the MPS files that GenX wrote for them."""

import gzip
import json
import shutil
import tempfile
import time
from pathlib import Path

import highspy
import pandas as pd

import decarb

INTEGER = {
    "genx-1": "1_three_zones",
    "genx-4": "4_three_zones_w_policies_slack",
    "genx-5": "5_three_zones_w_piecewise_fuel",
}
REAL = {
    "new-england": "ISONE_Trizone",
    "united-states": "ldes_conus3z_5days",
    "western-grid": "WECC_6zone_2035",
    "texas": "ercot_52_weeks",
}
_SCALE_USD = 1e6  # of their objectives


def imported(data: Path, name: str, case: Path) -> Path:
    """Cases 4 and 5 have no sample in their folders, and get the weeks that their MPS files hold."""
    if not case.exists():
        source = data / "integer" / INTEGER[name] if name in INTEGER else data / "real" / REAL[name]
        weeks_file = None
        if name in ("genx-4", "genx-5"):
            weeks = pd.read_csv(data / "integer" / "weeks-in-mps.csv").rename(columns={"sub_weight_h": "weight_h"})
            weeks_file = case.with_suffix(".weeks.csv")
            case.parent.mkdir(parents=True, exist_ok=True)
            weeks[weeks["case"] == int(name[-1])][["week", "weight_h"]].to_csv(weeks_file, index=False)
        decarb.write_case(decarb.import_genx(source, weeks_file=weeks_file).case, case)
    return case


def by_highs(data: Path, name: str, kept: Path, **options: float | str | bool) -> dict[str, float]:
    """On one thread. The outcome is kept in a file, since it can take an hour."""
    if not kept.exists():
        highs = highspy.Highs()
        for option, value in {"threads": 1, "log_to_console": False, "log_file": f"{kept}.log", **options}.items():
            highs.setOptionValue(option, value)
        with tempfile.TemporaryDirectory() as folder, gzip.open(data / "integer" / f"{INTEGER[name]}.mps.gz") as packed:
            with (path := Path(folder, "model.mps")).open("wb") as file:
                shutil.copyfileobj(packed, file)
            highs.readModel(str(path))
        began_s = time.process_time()
        highs.run()
        info = highs.getInfo()
        outcome = {
            "status": highs.modelStatusToString(highs.getModelStatus()),
            "cost_usd": _SCALE_USD * info.objective_function_value,
            "bound_usd": _SCALE_USD * info.mip_dual_bound,
            "cpu_s": time.process_time() - began_s,
        }
        kept.write_text(json.dumps(outcome))
    return json.loads(kept.read_text())
