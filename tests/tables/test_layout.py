"""Text files in their many forms give the table of their clean twin, or a refusal."""

import pytest

from rerand_core.errors import InputError
from rerand_core.tables import read_table
from tests.tables.helpers import noted, read, values

HEADER = "id,age,weight,city\n"
BODY = "P1,34,70.5,Zürich\nP2,51,61.25,Köln\nP3,47,88,Zürich\nP4,29,59,Köln\n"
CLEAN = HEADER + BODY
EXPECTED = {
    "id": ["P1", "P2", "P3", "P4"],
    "age": [34, 51, 47, 29],
    "weight": [70.5, 61.25, 88, 59],
    "city": ["Zürich", "Köln", "Zürich", "Köln"],
}


def each_line(form, text=CLEAN):
    return "".join(form.format(line, number) + "\n" for number, line in enumerate(text.splitlines(), 1))


FORMS = {
    "clean": (CLEAN, None),
    "windows line ends": (CLEAN.replace("\n", "\r\n"), None),
    "mac line ends": (CLEAN.replace("\n", "\r"), None),
    "doubled line ends": (CLEAN.replace("\n", "\r\r\n"), None),
    "no last line end": (CLEAN.strip(), None),
    "tabs": (CLEAN.replace(",", "\t"), "tabs"),
    "bars": (CLEAN.replace(",", "|"), "bars"),
    "aligned": (CLEAN.replace(",", "   "), "spaces"),
    "semicolons": (CLEAN.replace(",", ";").replace(".", ","), "decimal commas"),
    "sep line": ("sep=^\n" + CLEAN.replace(",", "^"), "sep="),
    "padded quotes": (each_line('"{}"').replace(",", '", "'), None),
    "title": ("Baseline, by site\n\n" + CLEAN, "line 1"),
    "padded title": ("Baseline,,,\nExported:,2024-01-01,,\n,,,\n" + CLEAN, "lines 1 and 2"),
    "comments": ("# id, age, weight, city of all\n" + CLEAN, "above the header"),
    "group header": ("Who,Body,,Where\n" + CLEAN, "above the header"),
    "units of measure": (HEADER + ",years,kg,\n" + BODY, "Skipped line 2"),
    "dashes for units": (HEADER + ",-,-,\n" + BODY, "Skipped line 2"),
    "empty rows": (CLEAN.replace("P3", ",,,\n\nP3"), "2 empty rows (lines 4 and 5)"),
    "empty columns": (each_line(",{},,"), "3 empty columns"),
    "trailing separators": (HEADER + each_line("{},", BODY), None),
    "total": (CLEAN + "Total,161,278.75,\n", 'line 6 ("Total")'),
    "unlabelled total": (CLEAN + ",161,278.75,\n", "line 6"),
    "statistics": (CLEAN + "Mean,40.25,69.69,\nSD,10.4,13.2,\nMax,51,88,\n", "lines 6, 7 and 8"),
    "notes": (CLEAN + "\nWeights in kg\nSource: registry, 2024\n", "lines 7 and 8"),
    "repeated header": (CLEAN.replace("P3", HEADER + "P3"), "line 4"),
    "R write.csv": ('"",' + HEADER + each_line('"{1}",{0}', BODY), "numbers the rows"),
    "R write.table": ('"id","age","weight","city"\n' + each_line('"{1}",{0}', BODY), "numbers the rows"),
    "padded header": (" id , age,weight ,city\n" + BODY, "padding"),
}


@pytest.mark.parametrize("form", FORMS)
def test_form_equals_its_clean_twin(form):
    text, phrase = FORMS[form]
    table = read(text)
    assert values(table) == EXPECTED
    assert noted(table, phrase) if phrase else table.notes == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1"])
def test_encodings(encoding):
    assert values(read_table(CLEAN.encode(encoding))) == EXPECTED


@pytest.mark.parametrize(
    ("encoding", "cities"),
    [
        ("cp1251", ["Москва", "Санкт-Петербург", "Нижний Новгород", "Екатеринбург"]),
        ("cp1250", ["Łódź", "Białystok", "Wrocław", "Gdańsk", "Częstochowa", "Elbląg"]),
        ("cp932", ["東京都の病院", "大阪府のクリニック", "さいたま市", "北海道"]),
    ],
)
def test_code_pages_are_guessed_aloud_and_can_be_given(encoding, cities):
    data = ("n,city\n" + "".join(f"{n},{city}\n" for n, city in enumerate(cities * 5))).encode(encoding)
    assert noted(read_table(data), "(encoding)")
    assert values(read_table(data))["city"] == cities * 5
    assert values(read_table(data, encoding=encoding))["city"] == cities * 5


def test_two_encodings_in_one_file_are_refused():
    with pytest.raises(InputError, match="Line 6"):
        read_table(CLEAN.encode() + "P5,40,70,Köln\n".encode("cp1252"))


def test_duplicate_and_missing_names():
    table = read("age,age,,age (2),sex\n1,2,3,4,m\n5,6,7,8,f\n")
    assert list(table.frame) == ["age", "age (3)", "column 3", "age (2)", "sex"]
    assert noted(table, '"age" to "age (3)"')


def test_row_names_that_are_not_numbers_are_kept():
    assert values(read('"","x"\n"Ann",1\n"Bob",2\n')) == {"row name": ["Ann", "Bob"], "x": [1, 2]}


@pytest.mark.parametrize("last", ["P5,,,", "Max,40,70,Köln", "Total,40,70,Köln", "\nP5,,,", "#12 b,40,70,Köln"])
def test_a_last_unit_is_not_taken_for_a_footer(last):
    assert len(read(f"{CLEAN}{last}\n").frame) == 5


def test_a_long_name_or_a_late_entry_is_a_unit():
    assert len(read("name,age\nAnn,30\nBob,40\nMary Ann de la Cruz,\n").frame) == 3
    assert len(read(CLEAN + "\nlate entry,55,,\n").frame) == 5


def test_a_second_table_does_not_displace_the_first():
    table = read("id,x,\n1,2,\n2,3,\n3,4,\n\nsite,y,z\na,1,2\n")
    assert values(table)["id"][:3] == ["1", "2", "3"]
    assert noted(table, '"y" in row 6')


def test_a_level_called_total_is_kept():
    assert len(read("surgery,age\nTotal,10\nPartial,20\nTotal,30\n").frame) == 3


@pytest.mark.parametrize("row", ["Subtotal,80,100,", "Second site,,,"])
def test_a_doubtful_row_is_kept_and_pointed_at(row):
    table = read(CLEAN.replace("P3", f"{row}\nP3"))
    assert len(table.frame) == 5
    assert noted(table, "Kept line 4")


@pytest.mark.parametrize("text", [BODY, "1,34,70\n2,51,61\n", "Ann,m\nBob,f\nCy,m\n", "P1,34,70\nP2,51,61\n"])
def test_a_file_without_a_header_does_not_lose_its_first_unit(text):
    with pytest.raises(InputError, match="no header"):
        read(text)
    assert len(read(text, header_row=0).frame) == text.count("\n")


def test_numbers_can_be_names():
    assert list(read("id,2019,2020\n1,5,6\n2,7,8\n").frame) == ["id", "2019", "2020"]
    assert list(read("0,1,2\n1.5,5,6\n2.5,7,8\n").frame) == ["0", "1", "2"]
    assert list(read("5,3\n1,2\n", header_row=1).frame) == ["5", "3"]


def test_header_row_counts_lines_as_an_editor_does():
    assert values(read("sep=,\na,b,c,d\n\n" + CLEAN, header_row=4)) == EXPECTED


def test_one_column():
    assert values(read("weight\n70,5\n61\n88,25\n")) == {"weight": [70.5, 61, 88.25]}
    assert values(read("full name\nAnn Lee\nBob Roe\n")) == {"full name": ["Ann Lee", "Bob Roe"]}
    assert noted(read("age\n30\n\n40\n"), "1 empty row")


def test_short_rows_are_pointed_at():
    table = read(CLEAN.replace("61.25,Köln", "61.25"))
    assert values(table)["city"][1] is None
    assert noted(table, "fewer cells", "line 3")


def test_quotes_that_swallow_a_row_are_pointed_at():
    assert noted(read('id,age,note\n1,30,"\n2,40,"\n3,50,a\n'), "line 2", "runs on")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("61.25", "61,25"), "more in line 3"),
        (CLEAN.replace("61.25,Köln", "61,25,"), "more in line 3"),
        ("id,weight\n1,70,5\n2,80,3\n3,60,1\n", "header"),
        (CLEAN.replace("P2", '"P2'), "Line 3 has a quotation mark"),
        (CLEAN[:-8], "cut off"),
        ("name,age,weight\nin full,years,kg\nAnn,30,60\nBob,40,70\n", "go on in line 2"),
        ("", "empty"),
        (" \n,,\n", "empty"),
        (HEADER, "no rows"),
    ],
)
def test_refusals_name_the_cause(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "options",
    [
        {"header_row": -1},
        {"header_row": 99},
        {"separator": "ab"},
        {"decimal": ";"},
        {"encoding": "klingon"},
        {"encoding": "hex"},
        {"encoding": "ascii"},
        {"day_first": "yes"},
        {"hidden_rows": "no"},
        {"skip_rows": "3"},
        {"keep_rows": ["a"]},
        {"keep_rows": {"Age": ["3"]}},
        {"last_year": 2000},
        {"swapped_dates": ["Age"]},
        {"column_types": {"age": "integer"}},
        {"column_types": {"Age": "number"}},
        {"missing_codes": {"Age": ["-99"]}},
    ],
)
def test_a_bad_option_is_named(options):
    with pytest.raises(InputError, match=next(iter(options))):
        read(CLEAN, **options)


def test_paths(tmp_path):
    (tmp_path / "units.xlsx").write_bytes(CLEAN.encode())
    table = read_table(tmp_path / "units.xlsx")
    assert (values(table), table.name, table.sheets) == (EXPECTED, "units.xlsx", ())
    for path in (tmp_path, tmp_path / "absent.csv"):
        with pytest.raises(InputError, match="Cannot open"):
            read_table(path)
