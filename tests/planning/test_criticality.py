import pytest

from tests.support.planning import event, lived


def test_the_crane(example):
    components = example("criticality", "crane", "--json").json["components"]
    assert [row["criticality"] for row in components] == pytest.approx([28, 12, 10.75, 6.75, 3.55], rel=2e-3)
    assert (components[0]["component"], [row["rank"] for row in components]) == ("O-ring", [1, 2, 3, 4, 5])


def test_the_belts_modes(report):
    log = [event(d, mode="loss of grip", severity=1.0) for d in range(10)]
    log += [event(d, mode="break", severity=0.2) for d in (20, 21)]
    modes = report("criticality", log, "", "--json").json["modes"]
    assert {row["mode"]: row["criticality"] for row in modes} == pytest.approx(
        {"loss of grip": 8.333, "break": 0.0667}, rel=1e-3
    )


def test_machine_classes(example):
    assets = example("criticality", "plating", "--json").json["assets"]
    assert [(row["score"], row["machine_class"]) for row in assets] == [(25, "A"), (23, "A"), (14, "B"), (11, "C")]


@pytest.mark.parametrize(("marks", "expected"), [((3, 1, 3, 0), "A"), ((3, 0, 3, 1), "B"), ((2, 0, 2, 0), "B")])
def test_limits_of_the_classes(report, marks, expected):
    config = "[defaults]\nproduction_effect = {}\nutilisation = {}\nsafety = {}\ncomplexity = {}".format(*marks)
    assert report("criticality", [event(1)], config, "--json").json["assets"][0]["machine_class"] == expected


@pytest.mark.parametrize(
    ("scores", "band"), [((7, 8, 1), "small"), ((6, 10, 1), "medium"), ((8, 5, 2), "high"), ((5, 5, 4), "crisis")]
)
def test_bands_begin_at_their_limits(report, scores, band):
    config = "[defaults]\nseverity_score = {}\noccurrence_score = {}\ndetection_score = {}".format(*scores)
    assert report("criticality", [event(1)], config, "--json").json["modes"][0]["band"] == band


def test_occurrence_comes_from_the_log_and_a_mode_may_have_its_own_scores(report):
    log = [*lived([73] * 10, mode="leak"), event(100, mode="Crack")]
    config = "[defaults]\nseverity_score = 3\ndetection_score = 2\nmodes.crack.severity_score = 9"
    leak, crack = report("criticality", log, config, "--json").json["modes"]
    assert (leak["occurrence_score"], leak["occurrence_source"], leak["rpn"]) == (7, "log", 42)
    assert (crack["occurrence_score"], crack["rpn"]) == (4, 72)


def test_missing_scores_are_named(report):
    sheet = report("criticality", lived([9, 9]), "[defaults]\nseverity_score = 3\nsafety = 1", "--json").json
    assert (sheet["modes"][0]["rpn"], sheet["assets"][0]["machine_class"]) == (None, None)
    assert "Set detection_score (" in sheet["notes"][0]
    assert "production_effect, utilisation and complexity" in sheet["notes"][1]


def test_one_asset_whose_unnamed_failures_rank_last(report):
    log = [event(1), event(2, component=""), event(3, component=""), event(4, "fan")]
    components = report("criticality", log, "", "--json", "--asset", "pump").json["components"]
    assert [(row["component"], row["rank"]) for row in components] == [("seal", 1), (None, 2)]


def test_a_log_without_failures(report):
    assert report("criticality", lived([]), "", "--json").json["modes"] == []
