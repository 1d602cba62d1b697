"""Rules for one person at a time: their chances, their figures, and the test that replays them."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.stats import chisquare

import rerand_core as rc
from rerand_core.design import arrivals, replay
from rerand_core.reports import design_facts, methods_paragraph
from tests.design import newcomers
from tests.helpers import in_waves, mahalanobis, people

THIRDS = [-0.4307, 0.4307]
X = ["x1", "x2", "x3"]
RULES = [rc.BalancingCoin(), rc.Minimization(cuts=dict.fromkeys(X, THIRDS)), rc.PermutedBlocks()]
every_rule = pytest.mark.parametrize("rule", RULES, ids=lambda rule: rule.key)


def sited(n, sites, d=3, seed=0):
    return people(n, d, seed, site=np.random.default_rng(seed).integers(sites, size=n))


def next_chances(allocation, newcomer):
    stage = allocation.next_wave(newcomer).model.waves.last
    return stage.chances[0](np.append(allocation.drawn, 0).astype(np.int8)[None])[0]


@pytest.mark.slow
@pytest.mark.parametrize(("arms", "slots"), [(2, 2), ({"a": 1, "b": 2}, 3)])
@pytest.mark.parametrize("rule", RULES[:2], ids=lambda rule: rule.key)
def test_the_chances_are_those_of_the_definition(rule, arms, slots):
    frame = sited(25, 4)
    x, site = frame[X].to_numpy(), frame["site"].to_numpy()
    allocation = rc.Design(frame[:0], id_column="id", strata="site", arms=arms, newcomers=rule).draw(seed=0)
    for t in range(len(frame)):
        if rule.key == "minimization":
            levels = np.column_stack([np.digitize(x, THIRDS), site])[: t + 1]
            expected = newcomers.minimization(levels, allocation.drawn, slots)
        else:
            expected = newcomers.coin(x[: t + 1], site[: t + 1], allocation.drawn, slots)
            assert expected.min() >= 0.2 / slots
        assert next_chances(allocation, frame[t : t + 1]) == pytest.approx(expected)
        allocation = allocation.next_wave(frame[t : t + 1]).draw(seed=t)


@pytest.mark.slow
@pytest.mark.parametrize(("ratio", "sizes"), [((1, 1), (4, 6)), ((1, 2), (3, 6)), ((1, 1, 1), (3,)), ((1, 1), (2, 4))])
def test_blocks_have_the_chances_of_listed_blocks(ratio, sizes):
    arms, rule, length = dict(zip("abc", ratio, strict=False)), rc.PermutedBlocks(sizes=sizes), 9
    design = rc.Design(pd.DataFrame({"id": range(length)}), id_column="id", arms=arms, newcomers=rule)
    law = newcomers.block_sequences(length, ratio, sizes)
    sequences, found = np.array(list(law), np.int8), np.ones(len(law))
    for place, chances in enumerate(design.model.waves.last.chances):
        found *= chances(sequences)[np.arange(len(law)), sequences[:, place]]
    assert found == pytest.approx(list(law.values())) and found.sum() == pytest.approx(1)

    drawn = pd.Series(map(tuple, design.sample(20_000, seed=1).assignments.tolist())).value_counts()
    counts = [drawn.get(sequence, 0) for sequence in law]
    assert sum(counts) == 20_000 and chisquare(counts, 20_000 * found).pvalue > 0.001


def test_a_long_sequence_of_blocks_does_not_underflow():
    design = rc.Design(pd.DataFrame({"id": range(10_000, 13_000)}), id_column="id", newcomers=rc.PermutedBlocks())
    lead = np.cumsum(2 * design.draw(seed=1).assignment - 1)
    assert np.abs(lead).max() == 3 and np.mean(lead[-500:] == 0) > 0.2


@pytest.mark.slow
@pytest.mark.parametrize(
    ("key", "n", "sites", "guessed", "distance"),
    [
        ("permuted_blocks", 120, 0, 0.69, 5),
        ("permuted_blocks", 120, 30, 0.64, 5),
        ("minimization", 120, 0, 0.77, 1.6),
        ("minimization", 120, 30, 0.77, 1.6),
        ("balancing_coin", 120, 0, 0.68, 0.8),
        ("balancing_coin", 120, 30, 0.69, 0.9),
        ("balancing_coin", 400, 0, 0.61, 0.7),
    ],
)
def test_balance_and_guessing_match_the_reference_figures(key, n, sites, guessed, distance):
    names, found = [f"x{j + 1}" for j in range(5)], []
    rule = {rule.key: rule for rule in (*RULES, rc.Minimization(cuts=dict.fromkeys(names, THIRDS)))}[key]
    for seed in range(3 if n > 120 else 8):
        frame = sited(n, sites or 1, 5, seed)
        design = rc.Design(frame, id_column="id", covariates=names, strata="site" if sites else None, newcomers=rule)
        trials = arrivals(design, 200, seed)
        found.append((trials.guessed.mean(), mahalanobis(frame[names].to_numpy(), trials.assignments).mean()))
    assert np.mean(found, axis=0)[0] == pytest.approx(guessed, abs=0.015)
    assert np.mean(found, axis=0)[1] == pytest.approx(distance, rel=0.15)


def test_the_coin_holds_the_ratio_over_many_sites():
    arms = {"Control": 1, "New": 2}
    design = rc.Design(sited(120, 30, 5), id_column="id", strata="site", arms=arms, newcomers=rc.BalancingCoin())
    controls = (arrivals(design, 200, 1).assignments == 0).sum(axis=1)
    assert controls.mean() == pytest.approx(40, abs=0.4) and np.abs(controls - 40).max() <= 5


@pytest.mark.slow
@every_rule
def test_the_level_holds_when_the_outcome_drifts(rule):
    """The trials are drawn as real ones are, a person and a seed at a time, and each is set against the replay."""
    frame, options = sited(40, 2), {"strata": "site", "arms": {"a": 1, "b": 2}, "newcomers": rule}
    outcome = np.linspace(-3, 3, len(frame)) + frame["x1"].to_numpy()
    empty = rc.Design(frame[:0], id_column="id", **options)
    stages = in_waves(frame, [0, *[1] * len(frame)], **options).design.model

    def gaps(z):
        return np.abs((z > 0) @ (outcome - outcome.mean()))

    rng, real = np.random.default_rng(5), np.zeros((4_000, len(frame)), np.int8)
    for stage in stages.waves.stages[1:]:
        stage.allocate(0, real, rng)
    if empty.model.slots:
        real = empty.model.slots.merged(real, rng)
    replayed = np.concatenate(list(replay(stages, np.asarray, 4_000, 1).blocks))[:, stages.structure.unit_of_row]
    shuffled = rng.permuted(replayed, axis=1)
    levels = [np.mean(gaps(real) > np.quantile(gaps(reference), 0.95)) for reference in (replayed, shuffled)]
    assert 0.035 < levels[0] < 0.065
    assert levels[1] < 0.03  # a test that ignores the rule has another level


@pytest.mark.slow
@every_rule
@pytest.mark.parametrize("options", [{}, {"arms": {"a": 1, "b": 2}, "strata": "site"}, {"clusters": "site"}])
def test_a_trial_set_up_from_its_columns_is_drawn_saved_checked_and_analysed(rule, options, tmp_path):
    frame = sited(60, 25 if "clusters" in options else 3)
    allocation = in_waves(frame, [0, 1, 1, 3, 1, 40, 1, 13], covariates=X, newcomers=rule, **options)
    design = allocation.design
    assert design.more_to_come and design.exact_chances and len(allocation.assignment) == 60
    assert allocation.distance == pytest.approx(design.distance(allocation.assignment))
    assert (list(design.watch(seed=allocation.seed))[-1].assignment == allocation.assignment).all()
    pool = pickle.loads(pickle.dumps(design)).sample(3, seed=1)
    assert (pool.assignments[:, :47] == allocation.assignment[:47]).all()
    assert pool.distances[0] == pytest.approx(design.distance(pool.assignments[0]))

    rc.save_record(allocation, tmp_path / "record.json")
    verified = rc.verify_record(tmp_path / "record.json")
    assert verified.ok and verified.allocation.design.newcomers == rule
    assert rc.randomness_check(design, draws=200).units_outside == 0
    result = rc.analyse(design, allocation.assignment, frame["x1"] ** 2 + 20 * allocation.assignment, draws=99)
    assert result.effects["p_value"].item() == 0.01
    assert rule.label in design_facts(design)["Newcomers"]
    assert rule.label.lower() in methods_paragraph(allocation)


@every_rule
def test_a_trial_of_nobody_is_a_whole_trial(rule, tmp_path):
    nobody = rc.Design(sited(9, 2)[:0], id_column="id", strata="site", newcomers=rule).draw()
    rc.save_record(nobody, tmp_path / "record.json")
    loaded = rc.load_record(tmp_path / "record.json")
    assert rc.balance_table(loaded.design, loaded.assignment).empty
    assert rc.baseline_table(loaded.design, loaded.assignment).iloc[0].tolist() == ["0", "0", ""]
    assert rc.randomness_check(loaded.design).passed and "Nobody has been enrolled" in methods_paragraph(loaded)
    assert len(loaded.next_wave(sited(9, 2)).draw().assignment) == 9


@every_rule
def test_people_who_come_together_are_taken_in_the_order_of_their_ids(rule):
    frame = people(9)
    first = rc.Design(frame[:2], id_column="id", newcomers=rule).draw(seed=1)
    forward, backward = (first.next_wave(rows).draw(seed=2) for rows in (frame[2:], frame[:1:-1]))
    assert (forward.assignment[2:] == backward.assignment[:1:-1]).all()


def test_the_coin_leaves_a_large_wave_to_the_method():
    for size, searched in ((15, False), (16, True)):
        design = rc.Design(people(size), id_column="id", newcomers=rc.BalancingCoin())
        assert (design.threshold < np.inf) == searched == ("LGR" in methods_paragraph(design.draw(seed=1)))


def test_minimization_counts_categories_gaps_and_yes_no_columns():
    frame = pd.DataFrame({"id": range(3), "sex": ["f", "m", "m"], "smokes": [0, 1, 1], "age": [np.nan, 40, np.nan]})
    rule = rc.Minimization(preferred=0.9, cuts={"age": 50})
    first = next(
        drawn
        for seed in range(20)
        if (drawn := rc.Design(frame[:2], id_column="id", newcomers=rule).draw(seed=seed)).assignment.tolist() == [0, 1]
    )
    assert next_chances(first, frame[2:]) == pytest.approx([0.9, 0.1])  # one like factor against two
    assert next_chances(first, frame[2:].assign(smokes=0)) == pytest.approx([0.1, 0.9])


def test_an_assignment_that_blocks_cannot_give_is_refused():
    design = rc.Design(people(8), id_column="id", newcomers=rc.PermutedBlocks(sizes=(4,)))
    with pytest.raises(rc.InputError, match="gave row 3 no chance"):
        rc.analyse(design, [0, 0, 0, 0, 1, 1, 1, 1], np.arange(8))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: {"newcomers": rc.Minimization()}, '"x1", "x2" and "x3" must be cut'),
        (lambda: {"newcomers": rc.Minimization(cuts={"id": [1]})}, "only a numeric covariate"),
        (lambda: {"newcomers": rc.Minimization(preferred=0.2)}, "from 0.5 to 1"),
        (lambda: {"newcomers": rc.PermutedBlocks(sizes=(4, 6)), "arms": {"a": 1, "b": 2}}, "multiples of 3"),
        (lambda: {"newcomers": rc.BalancingCoin(chance=0)}, "above 0"),
        (lambda: {"newcomers": "coin"}, "must be a rule"),
    ],
)
def test_a_rule_that_cannot_serve_says_why(make, message):
    with pytest.raises(rc.InputError, match=message):
        rc.Design(people(6), id_column="id", **make())
