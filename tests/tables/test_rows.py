"""Which rows are units: summaries, headers of several rows, and several rows a unit."""

import numpy as np
import pandas as pd
import pytest

from rerand_core.errors import InputError, cautions
from tests.tables.helpers import csv_of, fixed, noted, read, values

AGES = [34, 51, 47, 62, 29, 55, 43, 38]
WEIGHTS = [70.5, 82.2, 64.1, 91.8, 58.3, 77.7, 69.4, 88.6]
NAMES = ["Ann Lee", "Bo", "Cy Roe", "Di", "Ed", "Flo Day", "Gus", "Hal"]
LABELS = {"codes": [f"P{n:02}" for n in range(1, 9)], "numbers": list(range(1, 9)), "names": NAMES}
# The rows to put in, by the number of units above them.
SUMMARIES = {
    "count, mean and SD": {8: ["N,8,8", "Mean,44.9,75.3", "SD,11.1,11.8"]},
    "in Finnish, set apart": {8: [",,", "Keskiarvo,44.88,75.33", "Keskihajonta,11.08,11.80", "Lukumäärä,8,8"]},
    "subtotals": {4: ["Site A Total,194,308.6"], 8: ["Site B Total,165,294"]},
    "in Polish, with a grand total": {3: ["Razem A,132,216.8"], 8: ["Razem B,227,385.8", "Ogółem,359,602.6"]},
    "a count and no more": {8: ["Anzahl,8,8"]},
}


def table_with(summaries, labels, sex):
    lines = ["who,age,weight" + ",sex" * sex]
    for count in range(9):
        lines += [line + "," * sex for line in summaries.get(count, [])]
        if count < 8:
            lines.append(f"{labels[count]},{AGES[count]},{WEIGHTS[count]}" + f",{'FM'[count % 2]}" * sex)
    return "\n".join(lines) + "\n"


@pytest.mark.parametrize("sex", [False, True])
@pytest.mark.parametrize("labels", LABELS)
@pytest.mark.parametrize("kind", SUMMARIES)
def test_summary_rows_are_known_by_their_numbers(kind, labels, sex):
    table = read(table_with(SUMMARIES[kind], LABELS[labels], sex))
    assert values(table)["age"] == AGES and values(table)["who"] == LABELS[labels]
    assert noted(table, "Left out") and not cautions(table.notes)


@pytest.mark.parametrize(
    "summaries",
    [
        {0: ["Všichni,359,602.6"]},
        {4: [",194,308.6"], 8: [",165,294"]},
        {8: ["Moyenne (ET),44.9 (11.1),75.3 (11.8)"]},
        {8: ["Mean,44.9,75.3", "Median,45,74.1", "Min,29,58.3", "Max,62,91.8"]},
        {7: ["North Total,321,514"], 8: ["South Total,38,88.6"]},
    ],
)
def test_summaries_in_other_places_and_forms(summaries):
    text = table_with(summaries, LABELS["codes"], sex=True)
    assert values(read(text))["weight"] == WEIGHTS
    assert values(read(text.replace(",", ";").replace(".", ",")))["weight"] == WEIGHTS


def test_a_total_whose_numbers_do_not_fit_is_a_caution_with_a_fix():
    text = table_with({4: ["Site A Total,150,300"]}, LABELS["codes"], sex=True)
    assert len(read(text).frame) == 9
    assert values(fixed(text, "Leave out line 6"))["age"] == AGES


@pytest.mark.slow
def test_units_with_odd_labels_are_never_taken_for_summaries():
    rng = np.random.default_rng(0)
    for trial in range(60):
        n = int(rng.integers(5, 40))
        columns = {
            "age": rng.integers(30, 45, n),
            "smoker": rng.integers(0, 2, n),
            "children": rng.poisson(1.5, n),
            "cost": rng.lognormal(3, 1, n).round(1),
        }
        chosen = rng.permutation(list(columns))[: 1 + trial % 4]
        labels = [f"P{k}" if rng.random() < 0.8 else rng.choice(["late entry", "", "Ann", f"X{k}b"]) for k in range(n)]
        assert len(read(csv_of(id=labels, **{name: columns[name] for name in chosen})).frame) == n, trial


def test_matched_sets_under_an_odd_level_are_units():
    sets = pd.DataFrame({"age": [26, 42, 39, 34], "parity": [6, 1, 6, 4], "set": range(4), "pool": [3, 1, 4, 2]})
    frame = sets.loc[np.repeat(range(4), 4)]
    frame.insert(0, "school", ["6-11yrs"] * 11 + ["12+ yrs", "6-11yrs", "6-11yrs", "6-11yrs", "12+ yrs"])
    assert len(read(frame.to_csv(index=False)).frame) == 16


BODY = "1,34,70.5,120,75\n2,51,82.2,127,80\n3,47,64.1,123,78\n"
HEADERS = {
    "id,Demographics,,Blood pressure,\n,age,weight,sys,dia": ["id", "age", "weight", "sys", "dia"],
    "id,Body,,,\n,age,weight,sys,dia": ["id", "age", "weight", "sys", "dia"],
    "Report\n\nid,Body,Body,BP,BP\nid,age,weight,sys,dia": ["id", "age", "weight", "sys", "dia"],
    "id,age,weight,BP,\n,years,kg,sys,dia": ["id", "age years", "weight kg", "sys", "dia"],
    ",Before,,After,\nid,sys,dia,sys,dia": ["id", "Before sys", "Before dia", "After sys", "After dia"],
    "id,Weight,,BP,\n,2019,2020,2019,2020": ["id", "Weight 2019", "Weight 2020", "BP 2019", "BP 2020"],
    "id,age,Score,,\n,,0,6,12": ["id", "age", "Score 0", "Score 6", "Score 12"],
    "Who,Week,,,\nid,1,2,4,8": ["id", "Week 1", "Week 2", "Week 4", "Week 8"],
    ",A,A,B,B\n,x,y,x,y\nid,,,,": ["id", "A x", "A y", "B x", "B y"],
    "id,age,weight,sys,dia\n1,2,3,4,5": ["id", "age", "weight", "sys", "dia"],
    "id,Q1,Q2,Q3,Q4\nResponse ID,How old?,Weight?,Systolic,Diastolic": ["id", "Q1", "Q2", "Q3", "Q4"],
}


@pytest.mark.parametrize("header", HEADERS)
def test_a_header_of_several_rows(header):
    frame = read(f"{header}\n{BODY}").frame
    assert list(frame) == HEADERS[header]
    assert frame.to_numpy().tolist() == [[float(cell) for cell in line.split(",")] for line in BODY.split()]


@pytest.mark.parametrize("text", ["id,age,,sex\n,34,70,m\nP2,51,61,f\nP3,40,80,m\n", "id,a,b\n1,2,3\n2,5,6\n3,1,1\n"])
def test_a_first_unit_is_not_taken_for_more_header(text):
    assert len(read(text).frame) == 3


@pytest.mark.parametrize(
    ("header", "first"),
    [
        (",age,weight", "Zoe,,"),
        (",age,weight", "Zoe,NA,NA"),
        ("name,score,score", "Zoe,absent,absent"),
        ("name,score,score", "Zoe,1,5"),
        ("name,score,", "Zoe,0,3"),
    ],
)
def test_a_named_first_unit_does_not_complete_a_header_that_lacks_names(header, first):
    lines = table_with({0: [first]}, NAMES, sex=False).splitlines()[1:]
    assert read("\n".join([header, *lines])).frame.iloc[:, 0].tolist() == ["Zoe", *NAMES]


@pytest.mark.parametrize("first", ["Pilot,unknown,refused", "P00b,unknown,refused", "units,years,kg"])
def test_a_first_row_that_may_be_a_unit_or_a_description_is_asked_about(first):
    text = table_with({0: [first]}, LABELS["codes"], sex=True)
    with pytest.raises(InputError, match="1 if it is a unit"):
        read(text)
    assert len(read(text, header_row=1).frame) == 9
    assert values(fixed(text, "Leave out line 2", header_row=1))["age"] == AGES


@pytest.mark.parametrize(("labels", "last"), [("names", "Suma,40,66.5,F\n"), ("numbers", "Late1,,,F\n")])
def test_a_late_entry_under_an_empty_row_is_a_unit(labels, last):
    table = read(table_with({}, LABELS[labels], sex=True) + "\n" + last)
    assert len(table.frame) == 9 and values(table)["sex"][-1] == "F"


def test_ranges_under_the_table_can_be_left_out_with_a_click():
    text = table_with({8: ["Range,29-62,58.3-91.8"]}, LABELS["codes"], sex=True)
    assert values(fixed(text, "Leave out line 10"))["age"] == AGES


@pytest.mark.parametrize("options", [{}, {"header_row": 1}])
@pytest.mark.parametrize("answers", [["R_1,34", "R_2,51"], ["R_1,34"]])
def test_a_survey_export_with_questions_and_a_row_for_machines(answers, options):
    machine = '"{""ImportId"":""_recordId""}","{""ImportId"":""QID1""}"'
    table = read("\n".join(["ResponseId,Q1", 'Response ID,"How old\nare you?"', machine, *answers]), **options)
    assert values(table) == {"ResponseId": ["R_1", "R_2"][: len(answers)], "Q1": [34, 51][: len(answers)]}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("id_name", "event_name", "events"),
    [
        ("record_id", "redcap_event_name", ["baseline_arm_1", "week_4_arm_1"]),
        ("Teilnehmer", "Zeitpunkt", ["01", "02"]),
        ("subject", "when", ["before", "after"]),
        ("record_id", "redcap_repeat_instrument", ["", "medication"]),
    ],
)
def test_several_rows_a_unit_are_a_caution_whose_fix_keeps_one_event(id_name, event_name, events):
    text = csv_of(**{id_name: [1, 2, 3, 4, 4, 3, 2], event_name: np.repeat(events, [4, 3]), "kg": WEIGHTS[:7]})
    assert len(read(text).frame) == 7 and noted(read(text), "The ID repeats", "4 different values in 7 rows")
    first = fixed(text, f'Keep "{events[0]}"' if events[0] else "Keep the 4")
    assert values(first)["kg"] == WEIGHTS[:4] and not cautions(first.notes)
    second = fixed(text, f'Keep "{events[1]}"')
    assert second.rows.tolist() == [6, 7, 8] and noted(second, "3 of 7")
    with pytest.raises(InputError, match="keep_rows"):
        read(text, keep_rows={event_name: ["never"]})


def test_keeping_an_event_says_who_is_lost():
    table = read(csv_of(id=[1, 1, 2, 3], visit=list("abba"), x=AGES[:4]), keep_rows={"visit": ["a"]})
    assert noted(table, "1 ID altogether", '"2"')


def test_ids_of_groups_may_repeat():
    groups = [1, 1, 2, 2, 3, 3, 4, 4]
    for columns in ({"site_id": groups}, {"hhid": groups, "year": [1, 2] * 4}, {"study_id": 7, "id": range(8)}):
        assert read(csv_of(**columns, age=AGES)).notes == ()
    assert noted(read(csv_of(id=[1, 2, 3, 4, 5, 6, 7, 3], age=AGES)), '"3" in rows 4 and 9', "Leave one row")
