import re
import shutil
from contextlib import contextmanager
from itertools import combinations
from math import dist

import pandas as pd
import pytest
from playwright.sync_api import sync_playwright
from plotly.colors import hex_to_rgb

from modelgen.case.build import build_case
from modelgen.case.schema import CaseSettings
from orchestrator.lifecycle.publish import publish
from orchestrator.report import write_report
from orchestrator.report.assumptions import assumptions_section
from orchestrator.report.colours import TECHNOLOGIES, technology_colours
from orchestrator.report.comparison import compare
from orchestrator.results.reader import Results
from orchestrator.run.settings import Settings
from orchestrator.rundir.directory import RunDirectory
from tests.results.runs import planned_run, small_case, weather_run

MARKUP = '</script><b>"x"</b> & <a href="#y">%{y}</a>'


@pytest.fixture(scope="module")
def browser():
    chromium = shutil.which("chromium") or shutil.which("chromium-browser")
    if chromium is None:
        pytest.skip("needs chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@contextmanager
def opened(browser, path, width_px=1280):
    """Every figure must have titles on its axes. The page may log no error and ask for no other file."""
    page, errors, requests = browser.new_page(offline=True, viewport={"width": width_px, "height": 800}), [], []
    page.set_default_timeout(120_000)
    page.on("console", lambda message: message.type == "error" and errors.append(message.text))
    page.on("pageerror", lambda error: errors.append(str(error)))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(path.as_uri())
    if page.locator("#hourly").count():
        page.wait_for_selector("#hourly[data-shown]")
    plots = page.locator(".plot:visible").count()
    assert (page.locator(".xtitle").count(), page.locator(".ytitle").count()) == (plots, plots)
    yield page
    page.close()
    assert (errors, requests) == ([], [path.as_uri()])


def traces(page, selector):
    return page.eval_on_selector(selector, "plot => plot.data")


@pytest.mark.slow
def test_the_selector_draws_the_chosen_period(browser, over_cap):
    with opened(browser, write_report(over_cap.path)) as page:
        assert "t in 2040" in page.inner_text(".alert")
        assert {"Emissions against the cap", "Wind and solar ELCC", "Balance residual", "Commitment"} <= set(
            page.locator("h3:visible").all_inner_texts()
        )
        page.select_option("[name=year]", "2030")
        page.select_option("[name=period]", "summer")
        page.wait_for_selector("#hourly[data-shown='0,1,0']")
        *stacked, load = traces(page, "#dispatch")
        assert load["y"][:2] == [1250, 1400]
        supplied = [sum(trace["y"][t] for trace in stacked if trace["name"] != "Curtailed") for t in (0, 1)]
        assert supplied == pytest.approx([1250, 1400], abs=0.5)
        is_on = Results(over_cap.path).schedule(2030, "summer").query("quantity == 'is_on' and hour == 2")
        assert sum(trace["y"][1] for trace in traces(page, "#online")) == pytest.approx(is_on["value"].sum())

        page.select_option("[name=view]", "Zone Côte Sud")
        page.wait_for_selector("#hourly[data-shown='0,1,2']")
        assert traces(page, "#dispatch")[-1]["y"][:2] == pytest.approx([130, 150.25], abs=0.06)
        assert page.locator("#stored").is_hidden()

        page.locator(".chart select").first.select_option("Zone Côte Sud")
        fleet = {trace["name"]: trace["y"] for trace in traces(page, ".chart .plot")}
        assert fleet == {"geothermal": [80, 80], "hydro": [300, 300]}


@pytest.mark.slow
def test_a_year_long_period_is_shown_in_telling_parts(browser, tmp_path):
    with opened(browser, weather_run(tmp_path / "run", True).path / "results/report.html") as page:
        page.select_option("[name=period]", "harsh")
        page.wait_for_selector("#hourly[data-part='Week from day 162: peak load, most unserved energy']")
        load = traces(page, "#dispatch")[-1]
        assert [hour for hour, mw in zip(load["x"], load["y"], strict=True) if mw == 110] == list(range(4000, 4010))
        page.select_option("[name=part]", "Whole period, daily means")
        page.wait_for_selector("#hourly[data-part='Whole period, daily means']")
        load = traces(page, "#dispatch")[-1]
        assert (len(load["x"]), load["x"][-1], load["y"][166]) == (366, 8760, 90)


@pytest.mark.slow
def test_a_bare_case_whose_names_look_like_markup(browser, tmp_path):
    """No storage, policy, line or price, and only one year."""
    case = build_case(
        CaseSettings(name=MARKUP, description=MARKUP),
        years=pd.DataFrame({"year": [2030]}),
        periods=pd.DataFrame({"period": [MARKUP], "hours": 2, "weight": 4380}),
        zones=pd.DataFrame({"zone": ["<i>z</i>"]}),
        firm=pd.DataFrame({"resource": ["=plant"], "zone": "<i>z</i>", "technology": MARKUP}),
        existing=pd.DataFrame({"resource": ["=plant"], "planned_mw": 10}),
        load=pd.DataFrame({"period": MARKUP, "hour": [1, 2], "<i>z</i>_mw": [10, 12]}),
    )
    run = planned_run(tmp_path / "run", case)
    assert Results(run.path).capacity["resource"].tolist() == ["=plant"]
    with opened(browser, run.path / "results/report.html") as page:
        assert page.inner_text("h1") == page.text_content("[name=period] option") == MARKUP
        assert "Load served in <i>z</i>: missed" in page.inner_text(".alert")
        for words in (
            "Year weights",
            f"{sum(1.05**-k for k in range(35)):.4f}",
            "calendar year",
            "rate of 5 %",
            "end year 2065",
        ):
            assert words in page.text_content("main")
        assert page.locator(".chart .legendtext").first.text_content() == MARKUP
        assert MARKUP in page.locator("#dispatch .legendtext").all_text_contents()
        assert page.locator("a[*|href='#y'], main i").count() == 0


@pytest.mark.slow
def test_a_run_without_a_plan_says_so(browser, small, tmp_path):
    publish(RunDirectory.create(tmp_path / "run", small, Settings(method="linear")), "stopped")
    with opened(browser, tmp_path / "run/results/report.html") as page:
        assert "no verified plan yet" in page.inner_text("main")
        assert "bound of the linear model" in page.inner_text("main")


@pytest.mark.slow
def test_the_page_of_a_comparison(browser, run, over_cap, tmp_path):
    with opened(browser, compare([run.path, over_cap.path]).write(tmp_path)) as page:
        assert "tight: Emission cap: missed by" in page.inner_text(".alert")
        assert "years: 2040: emission_cap_t\t8,000,000\t1000" in page.inner_text("main")
        assert {"loose", "tight", "Cap of tight"} <= set(page.locator(".legendtext").all_text_contents())


@pytest.mark.slow
def test_the_report_opens_with_the_plan_and_ends_with_the_solver(browser, over_cap):
    with opened(browser, over_cap.path / "results/report.html") as page:
        titles, text = page.locator("h2").all_inner_texts(), page.inner_text("body")
        assert titles[:2] + titles[-1:] == ["The plan", "Assumptions and provenance", "How it was solved"]
        assert not re.search("SLBLR|[Bb]inaries|lower bound", text.rpartition(titles[-1])[0])
        assert "Peñasco, CC\tClosed as planned\t\t400 MW (1 unit)" in text and over_cap.case_sha256 in text
        in_service = (
            Results(over_cap.path)
            .capacity.groupby(["year", "resource"])["in_service_mw"]
            .sum()
            .groupby("resource")
            .max()
        )
        assert f"in some year\t{in_service['Peñasco, CC'] / 400 + in_service['peaker'] / 50:.0f}\n" in text
        assert {"Curtailment", "Line flows", "Storage over the year"} <= set(page.locator("h3").all_inner_texts())


@pytest.mark.slow
def test_figures_fill_a_phone_and_fit_on_paper(browser, over_cap):
    def widths_px(page):
        return page.eval_on_selector_all(".plot:visible", "plots => plots.map((plot) => plot._fullLayout._size.w)")

    with opened(browser, over_cap.path / "results/report.html", 390) as page:
        assert page.evaluate("document.documentElement.scrollWidth") == 390 and min(widths_px(page)) > 200
        assert "Load" in page.inner_text("#dispatch + .key")
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        assert 480 < min(widths_px(page)) <= max(widths_px(page)) < 640


@pytest.mark.slow
def test_a_long_name_leaves_room_for_its_figures_on_a_phone(browser, tmp_path):
    name = "CT_natural_gas_fired_combined_cycle_with_carbon_capture_and_storage_1"
    case = build_case(
        CaseSettings(name="long names"),
        years=pd.DataFrame({"year": [2030]}),
        periods=pd.DataFrame({"period": ["day"], "hours": 2, "weight": 4380}),
        zones=pd.DataFrame({"zone": ["z"]}),
        firm=pd.DataFrame({"resource": [name], "zone": "z", "technology": "gas"}),
        candidates=pd.DataFrame({"resource": [name], "capital_usd_per_mw_year": 1000}),
        load=pd.DataFrame({"period": "day", "hour": [1, 2], "z_mw": 10}),
    )
    with opened(browser, planned_run(tmp_path / "run", case).path / "results/report.html", 390) as page:
        assert name in (table := page.locator(".scroll").first).inner_text()
        assert table.evaluate("table => table.scrollWidth - table.clientWidth") == 0
        assert page.inner_text("main").startswith("In 2030 the plan builds")


def test_a_fuel_price_that_varies_is_shown_as_it_is_paid(tmp_path):
    """Winter and summer weigh the same. In 2040, January has its own price."""

    def prices(case, name):
        tables = assumptions_section(RunDirectory.create(tmp_path / name, case, Settings())).tables
        return next(table for table in tables if table.title.startswith("Fuel prices")).cells.loc["gas"].tolist()

    case = small_case(tmp_path / "case", ("fuel_prices.csv", "7.25", "7"))
    assert prices(case, "monthly") == ["4.50", "6.50 (6.00 to 7.00)"]
    case.fuels["price_profile"] = "cheap summer"
    case.profiles["cheap summer"] = case.profiles.index.get_level_values("period").map({"winter": 1.0, "summer": 0.6})
    assert prices(case, "hourly") == ["3.60 (2.70 to 4.50)", "5.30 (3.60 to 7.00)"]


def test_other_technologies_get_distinct_colours_that_stay():
    others = ["Type A", "Type B", "Flywheel", "Other", "Contract", "Legacy"]
    colours = technology_colours([*TECHNOLOGIES, *others])
    for one, other in combinations(colours, 2):
        if other in others:
            assert dist(hex_to_rgb(colours[one]), hex_to_rgb(colours[other])) > 50
    assert technology_colours(["Contract", "Solar"]) == {name: colours[name] for name in ("Solar", "Contract")}
