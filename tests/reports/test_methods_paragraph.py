"""The methods paragraph says what was done, by which version, and under which rule."""

import pytest

import rerand_core as rc
from rerand_core.reports import methods_paragraph, number
from tests.helpers import ROOT, in_waves, people


@pytest.mark.parametrize(("name", "version"), [("record-v1.json", "1.0.0"), ("record-v2.json", "1.1.0")])
def test_it_names_the_version_that_drew_the_allocation(name, version, tmp_path):
    loaded = rc.load_record(ROOT / "tests" / "promises" / name)
    rc.save_record(loaded.withdraw(loaded.design.data["id"].iloc[0], reason="Moved"), tmp_path / "again.json")
    for allocation in (loaded, rc.load_record(tmp_path / "again.json")):
        assert f"with Rerand {version}, using" in methods_paragraph(allocation)


def test_a_wave_drawn_after_an_upgrade_names_both_versions():
    loaded = rc.load_record(ROOT / "tests" / "promises" / "record-v2.json")
    newcomer = loaded.design.data[:1].assign(id="new", age=33)
    text = methods_paragraph(loaded.next_wave(newcomer).draw(seed=1))
    assert f"with Rerand 1.1.0 and {rc.__version__}, using" in text


def test_a_fixed_threshold_holds_for_the_first_wave_only():
    allocation = in_waves(people(80), [40, 40], threshold=0.5)
    text = methods_paragraph(allocation)
    assert allocation.design.threshold != pytest.approx(0.5, rel=0.05)
    assert f"at most {number(0.5)} in the first wave" in text and number(allocation.design.threshold) not in text


@pytest.mark.parametrize(
    ("rule", "phrase"),
    [
        (rc.BalancingCoin(chance=0.3), "A share of 30% of every draw was left to chance"),
        (rc.Minimization(cuts={"x1": [0]}), "minimization (Pocock and Simon, 1975) on site and x1 (cut at 0)"),
        (rc.PermutedBlocks(), "permuted blocks of randomly varying sizes 6 and 9 within each stratum"),
    ],
    ids=lambda value: getattr(value, "key", ""),
)
def test_it_describes_the_rule_for_newcomers_and_no_other(rule, phrase):
    frame = people(6, 1, site=list("aabbab"))
    text = methods_paragraph(in_waves(frame, [1] * 6, strata="site", arms={"Usual": 1, "New": 2}, newcomers=rule))
    assert phrase in text and "ratio 1:2: 6 participants one at a time" in text and "rerandomization" not in text
    assert ("3 equal slots" in text) == rule.needs_slots
