"""Later values that may not mean what the trial's own do are asked about, and each answer gives the right value."""

import pickle

import numpy as np
import pandas as pd
import pytest

import rerand_core as rc
from rerand_core.errors import InputError, cautions
from rerand_core.tables import Unsettled
from tests.tables.waves import Trial, as_file, numbers, people

EVERYONE = people(33)
FIRST, WAVE, LAST = EVERYONE[:24], EVERYONE[24:30], EVERYONE[30:]
every_way = pytest.mark.parametrize("way", ["python", "app", "typed"])


@pytest.fixture(scope="module")
def trial():
    return Trial(FIRST)


def newcomers(design, name):
    column = design.model.frame[name][-len(design.enrolment.new_ids) :]
    return [None if pd.isna(value) else value for value in column]


def with_last(name, cell):
    return WAVE.assign(**{name: [*WAVE[name][:-1], cell]})


def in_pounds(cells, unit=" lb"):
    return cells.assign(weight=(numbers(cells["weight"]) / 0.45359237).map(f"{{:.6f}}{unit}".format))


@pytest.mark.slow
@every_way
@pytest.mark.parametrize("wave", [WAVE, WAVE[:1], EVERYONE], ids=["newcomers", "one", "everyone"])
def test_a_tidy_wave_raises_no_question(trial, wave, way):
    assert trial.next_wave(wave, way).enrolment.notes == ()


@pytest.mark.slow
@every_way
def test_respelt_ids_stop_the_wave_until_it_is_said_who_they_are(trial, way):
    wave = pd.concat([FIRST[:3].assign(id=["P01", "P-2", "P 03"]), WAVE[:1]])
    with pytest.raises(Unsettled, match='"P01" for "P-01", "P-2" for "P-02" and "P 03" for "P-03"'):
        trial.next_wave(wave, way)
    enrolment = trial.next_wave(wave, way, "The same people").enrolment
    assert (enrolment.new_ids, enrolment.known, enrolment.questions) == (("P-25",), 3, ())
    assert len(trial.next_wave(wave, way, "Other people").enrolment.new_ids) == 4


@pytest.mark.slow
@pytest.mark.parametrize(
    ("series", "new", "asked"),
    [
        ("P-{:02}", "P25", True),
        ("P-{:02}", "p-25", True),
        ("P-{:02}", "25", True),
        ("P-{:02}", "P-025", True),
        ("{:03}", "25", True),
        ("{}", "P-25", True),
        ("P-{:02}", "P-100", False),
        ("N-{:02}", "S-01", False),
        ("P{}", "P100", False),
        ("9-{:03}", "10-001", False),
    ],
)
def test_a_new_id_that_continues_the_series_in_another_spelling_is_asked_about(series, new, asked):
    questions = Trial(FIRST.assign(id=[series.format(n + 1) for n in range(24)])).questions(WAVE[:1].assign(id=new))
    assert [(question.kind, f'"{new}"' in question) for question in questions] == ([("id", True)] if asked else [])


@pytest.mark.slow
@every_way
@pytest.mark.parametrize("slip", [{}, {"age": "44"}])
def test_a_known_person_under_a_new_id_is_asked_about(trial, way, slip):
    wave = pd.concat([FIRST[11:12].assign(id="P-121", **slip), WAVE[:1]])
    (question,) = trial.questions(wave, way)
    assert '"P-121" has all the values of "P-12"' in question
    assert trial.next_wave(wave, way, "The same person").enrolment.new_ids == ("P-25",)
    assert trial.next_wave(wave, way, "Another person").enrolment.new_ids == ("P-121", "P-25")


def test_people_who_match_by_chance_are_not_asked_about():
    few = people(200)[["id", "site", "sex", "age", "smoker"]]
    assert few.drop(columns="id").duplicated()[150:].sum() > 5
    assert Trial(few[:150]).questions(few[150:]) == ()


def test_shared_gaps_do_not_make_two_people_one(trial):
    unmeasured = WAVE[:2].assign(site="North", **dict.fromkeys(WAVE.columns[2:], ""))
    assert {question.kind for question in trial.questions(unmeasured)} == {"empty"}


@pytest.mark.slow
@every_way
def test_someone_absent_from_a_list_of_everyone_is_named(trial, way):
    enrolment = trial.next_wave(EVERYONE.drop(index=8), way).enrolment
    (question,) = cautions(enrolment.notes)
    assert 'but not "P-09"' in question and len(enrolment.new_ids) == 9


MISMATCHES = {
    "share for percent": ("body_fat", (numbers(WAVE["body_fat"]) / 100).astype("str"), "Multiply by 100"),
    "pounds": ("weight", in_pounds(WAVE)["weight"], "Convert from lb to kg"),
    "unnamed pounds": ("weight", in_pounds(WAVE, "")["weight"], "Convert from lb to kg"),
    "one in pounds": ("weight", with_last("weight", in_pounds(WAVE)["weight"].iloc[-1])["weight"], "Convert from lb"),
    "metres": ("height", (numbers(WAVE["height"]) / 100).astype("str"), "Multiply by 100"),
    "months": ("age", (numbers(WAVE["age"]) * 12).astype("str"), "Convert from months to years"),
    "yes and no as 1 and 2": ("smoker", WAVE["smoker"].map({"0": "1", "1": "2"}), "Read 1 as 0 and 2 as 1"),
    "yes and no as 2 and 1": ("smoker", WAVE["smoker"].map({"0": "2", "1": "1"}), "Read 1 as 1 and 2 as 0"),
    "no left empty": ("smoker", WAVE["smoker"].replace("0", ""), "Read empty cells as 0"),
    "reworded": ("sex", WAVE["sex"].map({"Female": "Woman", "Male": "Man"}), "Read"),
    "initials": ("site", WAVE["site"].str[0], "Read"),
    "misspelt": ("site", WAVE["site"].replace("North", "Nroth"), 'Read "Nroth" as "North"'),
}


@pytest.mark.slow
@every_way
@pytest.mark.parametrize("case", MISMATCHES)
def test_a_mismatch_is_named_and_its_answer_gives_the_tidy_wave(trial, case, way):
    name, cells, label = MISMATCHES[case]
    wave = WAVE.assign(**{name: cells})
    (question,) = cautions(trial.next_wave(wave, way).enrolment.notes)
    assert question.column == name and f'"{name}"' in question
    design = trial.next_wave(wave, way, label)
    assert newcomers(design, name) == pytest.approx(newcomers(trial.next_wave(WAVE), name))
    assert not cautions(design.enrolment.notes) and f"Answer: {label}" in design.enrolment.answered[0]


def test_a_site_in_capitals_is_mapped_or_asked_about(trial):
    wave, right = WAVE.assign(site=WAVE["site"].str.upper()), WAVE["site"].tolist()
    assert newcomers(trial.next_wave(wave, "app"), "site") == right
    assert [question.column for question in trial.questions(wave)] == ["site"]
    assert newcomers(trial.next_wave(wave, "python", "Read"), "site") == right


@pytest.mark.slow
@every_way
@pytest.mark.parametrize(
    ("name", "cell", "label", "value"),
    [
        ("site", "Unknown", "It is a new stratum", "Unknown"),
        ("site", "Unknown", 'Read "Unknown" as "South"', "South"),
        ("sex", "Other", "It is a new level", "Other"),
        ("sex", "?", "Make it missing", None),
        ("age", "650", "Divide by 10", 65),
        ("age", "999", "Make it missing", None),
        ("age", "-1", "Make it missing", None),
        ("age", "70+", 'Read "70+" as 70', 70),
        ("weight", "refused", "Make it missing", None),
        ("smoker", "9", "Make 9 missing", None),
        ("seen", "01/01/1900", "Make them missing", None),
    ],
)
def test_one_odd_cell_is_asked_about(trial, way, name, cell, label, value):
    wave = with_last(name, cell).assign(seen=lambda cells: pd.to_datetime(cells["seen"], dayfirst=True).astype("str"))
    assert [question.column for question in trial.questions(wave, way)] == [name]
    design = trial.next_wave(wave, way, label)
    assert newcomers(design, name)[-1] == value and not design.enrolment.questions


@pytest.mark.slow
@pytest.mark.parametrize(
    ("earlier", "later", "label", "right"),
    [
        ([1, 2, 3, 4, 5, 3], [2, 9, 9], "Make them missing", [2, None, None]),
        ([1, 2, 3, 4], [0, 3, 1], "Add 1 to each", [1, 4, 2]),
        ([0, 1, 2, 3], [4, 1, 2], "Take 1 from each", [3, 0, 1]),
        ([0, 0, 0, 0, 0, 1], [1] * 6, "Read 1 as 0", [0] * 6),
        ([0.2, 0.25, 0.3], ["29%"], "The earlier values are in fractions|Convert", [0.29]),
        ([60, 75, 95], ["100 lb"], "The earlier values are in kg|Convert", [45.359237]),
        ([60, 75, 95], ["70 kg"], "The earlier values are in kg", [70]),
    ],
)
def test_other_codes_and_units_that_the_first_file_left_unsaid(earlier, later, label, right):
    trial = Trial(FIRST.assign(x=np.resize(earlier, 24)))
    design = trial.next_wave(WAVE[: len(later)].assign(x=later), "app", *label.split("|"))
    assert newcomers(design, "x") == right and not design.enrolment.questions


def test_only_conversions_that_suit_the_column_are_offered(trial):
    (question,) = trial.questions(with_last("age", "150"))
    assert not any("lb" in answer.label for answer in question.answers)


def test_a_new_record_of_a_count_raises_no_question():
    trial = Trial(FIRST.assign(children=[0] * 10 + [1] * 8 + [2] * 4 + [3] * 2))
    assert trial.questions(WAVE[:2].assign(children=[4, 1])) == ()


def test_dates_with_day_and_month_swapped_are_asked_about(trial):
    wave = WAVE[:3].assign(seen=["03/01/2024", "03/04/2024", "03/11/2024"])
    design = trial.next_wave(wave, "app", "Swap")
    assert newcomers(design, "seen") == [pd.Timestamp(2024, 3, day) for day in (1, 4, 11)]
    assert trial.questions(wave.assign(seen=["01/03/2024", "04/03/2024", "11/03/2024"]), "app") == ()


def test_a_saved_trial_remembers_units_codes_and_spellings(tmp_path):
    def reworded(cells):
        return cells.assign(sex=cells["sex"].map({"Female": "Woman", "Male": "Man"}))

    trial, wave = Trial(FIRST), reworded(WAVE).assign(smoker=["1", "2"] * 3)
    rc.save_record(trial.next_wave(wave, "app", 'Read "', "Read 1 as 0").draw(seed=2), tmp_path / "trial.json")
    trial.allocation = rc.load_record(tmp_path / "trial.json")
    assert newcomers(trial.next_wave(reworded(LAST), "app"), "sex") == LAST["sex"].tolist()
    assert "is in kg for others" in trial.questions(in_pounds(LAST[:1]), "app")[0]
    assert "came coded 1 and 2" in trial.questions(LAST[:1].assign(smoker="1"), "app")[0]


def test_a_correction_meets_the_same_check(trial):
    (question,) = cautions(trial.allocation.correct("P-03", {"weight": "150 lb"}, reason="Reweighed").notes)
    fixed = trial.allocation.correct("P-03", {"weight": "150 lb"}, reason="Reweighed", answers=question.answers[:1])
    assert fixed.amendments["after"].tolist() == [pytest.approx(68.0388555)] and not cautions(fixed.notes)
    assert [note.column for note in cautions(trial.allocation.correct("P-03", {"sex": "F"}, reason="x").notes)] == [
        "sex"
    ]
    with pytest.raises(Unsettled, match='looks like "P-04"'):
        trial.allocation.correct("P-03", {"id": "P04"}, reason="Typo")


def test_an_answer_settles_only_its_own_question(trial):
    (question,) = pickle.loads(pickle.dumps(trial.questions(with_last("age", "650"))))
    assert trial.questions(with_last("age", "650"), answers=question.answers[:1]) == ()
    assert len(trial.questions(with_last("age", "560"), answers=question.answers[:1])) == 1
    with pytest.raises(InputError, match="answers must be"):
        trial.questions(WAVE, answers=["Divide by 10"])


@pytest.mark.parametrize("form", ["101.{:03}", "1.{}", "{:02}-01-05", "7,{:02}"])
def test_a_column_that_becomes_the_id_keeps_its_text(form):
    ids = [form.format(number) for number in range(5, 31)]
    first, later = (
        as_file(pd.DataFrame({"who": part, "x": range(len(part))}), sep=";") for part in (ids[:23], ids[23:])
    )
    design = rc.Design(rc.read_table(first, day_first=True).frame, id_column="who")
    wave = design.draw(seed=1).next_wave(rc.read_table(later, day_first=True).frame)
    assert wave.model.frame["who"].tolist() == ids
