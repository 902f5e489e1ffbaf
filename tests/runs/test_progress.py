from orchestrator.cli import progress as progress_module
from orchestrator.cli.progress import LiveProgress, step_line
from orchestrator.run.standing import STAGE_NAMES, Standing, Step
from tests.solvers.pools import wait_for


def test_a_step_fits_80_columns_whatever_its_figures():
    for stage, name in STAGE_NAMES.items():
        for bound_usd, cost_usd in ((None, None), (-999.9e9, 2), (999_999, 3e19), (12.5e6, 999.9e12)):
            step = Step(stage=stage, number=1, lower_bound_usd=bound_usd, best_cost_usd=cost_usd)
            line = step_line(99 * 3600, step, 0.005)
            assert len(line) <= 80 and name in line and line.endswith("0.500 %")


def test_the_bar_shows_the_step_in_hand_with_the_cost_the_bound_and_the_gap():
    progress = LiveProgress(Standing(lower_bound_usd=98.77e9, best_cost_usd=100e9), 0.005)
    progress.on_work("coordinate-0003", 312, 624)
    console = progress._display.console
    (line,) = console.render_lines(progress._display.get_renderable(), console.options.update_width(200), pad=False)
    text = "".join(segment.text for segment in line).rstrip()
    assert len(text) <= 80 and "Committing units" in text and "━" in text
    assert text.endswith("312/624 cost $100.000bn bound $98.770bn gap 1.23 %")


def test_a_step_with_no_news_gets_no_line(capsys):
    standing = Standing()
    progress = LiveProgress(standing, 0.005)

    def lines_for(*bounds_usd):
        standing.steps += [Step(stage="relax", number=1, lower_bound_usd=usd, best_cost_usd=None) for usd in bounds_usd]
        progress.on_step(standing)
        return [line.split()[4] for line in capsys.readouterr().out.splitlines() if "$" in line]

    assert lines_for(5, 5, 5, 6, 6) == ["$5", "$6"]
    assert lines_for(6) == []


def test_a_log_gets_a_line_while_one_batch_goes_on(capsys, monkeypatch):
    monkeypatch.setattr(progress_module, "_QUIET_S", 0.01)
    progress = LiveProgress(Standing(lower_bound_usd=7), 0.005)
    progress.on_work("relax-0001", 3, 32)
    with progress.shown():
        line = wait_for(lambda: next((each for each in capsys.readouterr().out.splitlines() if "$" in each), None))
    assert line.split()[1:6] == ["Sizing", "the", "fleet", "3/32", "$7"]
