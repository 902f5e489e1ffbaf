"""Real units in place of RESOLVE's typical ones."""

import pandas as pd
import pytest
from pytest import approx

from modelgen.case.errors import CaseError
from modelgen.importers.resolve import import_resolve
from modelgen.reductions.aggregation import aggregate
from tests.importers.folders import SHARED, needs_public_data, resolve_inputs

ADS = SHARED / "wecc-ads-units"


@pytest.fixture(scope="module")
def cases():
    inputs = SHARED / "resolve-cpuc-2019" / "inputs" / "38MMT_base_20191001_2045"
    return [import_resolve(inputs, years=[2023, 2034, 2045], units=units).case for units in (None, ADS)]


@pytest.mark.slow
@needs_public_data
def test_over_500_different_units_keep_each_zones_planned_capacity(cases):
    typical, real = (
        case.existing["planned_mw"].unstack().reindex(case.thermal.index).groupby(case.thermal["zone"]).sum()
        for case in cases
    )
    assert len(aggregate(cases[1]).classes) > 500
    half_a_unit_mw = cases[0].thermal.groupby("zone")["unit_size_mw"].sum() / 2
    assert (real - typical).abs().le(half_a_unit_mw, axis=0).all(axis=None)


@pytest.mark.slow
@needs_public_data
def test_a_unit_burns_what_its_curve_says_at_full_output(cases):
    curves = pd.read_csv(ADS / "Thermal_IOCurve_Info.csv", skiprows=1, index_col=0)
    units = cases[1].thermal.join(curves[curves["IONumBlock"] == 2], how="inner")
    assert len(units) > 100
    theirs = units["MinInput(MMBTu)"] + units["IncHR2(MMBTu/MWh)"] * (units["IOMaxCap(MW)"] - units["IOMinCap(MW)"])
    ours = units.eval("no_load_fuel_mmbtu_per_h + heat_rate_mmbtu_per_mwh * unit_size_mw")
    assert ours.tolist() == approx(theirs.tolist())


@pytest.mark.slow
@needs_public_data
def test_what_must_be_kept_is_a_floor_on_the_units_that_replace_it(cases):
    typical, real = cases
    floor_mw = real.constraints.at["keep CAISO_CCGT1 in 2045", "lower"]
    assert floor_mw == approx(typical.existing.at[("CAISO_CCGT1", 2045), "min_kept_mw"], abs=1)
    members = real.constraint_terms.loc["keep CAISO_CCGT1 in 2045"].index.get_level_values("resource")
    assert real.thermal.loc[members, "can_retire"].all()


def test_a_folder_without_the_tables_is_named(tmp_path):
    with pytest.raises(CaseError, match=r"GeneratorList\.csv.*is missing"):
        import_resolve(resolve_inputs(tmp_path / "inputs"), units=tmp_path)
