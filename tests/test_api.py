import pytest

from lossbook.api import LossbookError, Project
from support.data import classic, expected


def test_a_study_from_a_frame_to_frames(lossbook):
    project = Project(lossbook.root)
    project.load("triangle", classic("abc"), name="abc")

    results = project.run("reserve", "abc", model="two-trend", no_report=True)

    want = expected("two_trend")["two_trend"]["abc"]
    assert list(results["reserve_by_origin"]["reserve"]) == pytest.approx(want["reserve_by_origin"], abs=0.01)
    assert project.sql("select reserve from latest.reserve_total")["reserve"].item() == pytest.approx(want["reserve"])
    assert "5.58 million" in results.summary


def test_mistakes_name_the_nearest_choice(tmp_path):
    project = Project.init(tmp_path / "new")
    project.simulate("triangle", name="motor")

    with pytest.raises(LossbookError, match="Did you mean 'future_trend'"):
        project.run("reserve", "motor", futur_trend=0.05)
    with pytest.raises(LossbookError, match="Did you mean 'motor'"):
        project.run("reserve", "moter")
    with pytest.raises(LossbookError, match="not a Lossbook project"):
        Project(tmp_path)
