import pytest

import decarb


@pytest.mark.slow
def test_the_demo_is_solved_by_slblr_with_no_slack(tmp_path):
    summary = decarb.solve("demo", tmp_path / "run").summary
    assert (summary["status"], summary["verified"], summary["slack_cost"]) == ("solved", True, 0)
    assert summary["gap"] <= 0.005
    assert summary["iterations"] >= 4
