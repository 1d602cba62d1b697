"""However a wave is rewritten, it gets the same allocation or a caution that names the column."""

import numpy as np
import pandas as pd
import pytest

from rerand_core.errors import InputError, cautions
from tests.tables.waves import Trial, as_file, numbers, people


def dates(form):
    return lambda cells: pd.to_datetime(cells, dayfirst=True).dt.strftime(form)


def words(**meant):
    return lambda cells: cells.replace(meant)


def coded(zero, one):
    return lambda cells: cells.map({"0": zero, "1": one})


def scaled(factor, form):
    return lambda cells: (numbers(cells) * factor).map(form.format)


def in_one_cell(text):
    return lambda cells: cells.mask(cells.index == cells.index[-1], text)


# These say the same in a way that leaves no doubt.
PLAIN = {
    "site": [lambda cells: " " + cells + " "],
    "age": [scaled(1, "{:.1f}"), scaled(1, " {:.0f}")],
    "weight": [scaled(1, "{}"), scaled(1, "{}kg"), scaled(1, "{} Kilograms")],
    "body_fat": [scaled(1, "{:.0f}"), scaled(1, "{:.1f} %")],
    "smoker": [coded("No", "Yes"), coded("FALSE", "TRUE"), coded("n", "y"), coded("0.0", "1.0")],
    "seen": [dates("%Y-%m-%d"), dates("%d %b %Y"), dates("%d.%m.%y"), dates("%Y-%m-%d 00:00:00")],
}
# These may be misread.
RISKY = {
    "id": [
        lambda ids: ids.str.replace("-", ""),
        lambda ids: ids.str.lower(),
        lambda ids: ids.str.replace("-", " "),
        lambda ids: ids.str.replace("-", "–"),
        lambda ids: ids.str.replace("-", "-0"),
        lambda ids: ids.str[2:].str.lstrip("0"),
    ],
    "site": [
        lambda cells: cells.str.upper(),
        lambda cells: cells.str[0],
        lambda cells: cells + " clinic",
        words(North="Nroth"),
        words(North="1", South="2"),
        in_one_cell("Unknown"),
        in_one_cell(""),
    ],
    "sex": [
        lambda cells: cells.str.lower(),
        lambda cells: cells.str[0],
        words(Female="Woman", Male="Man"),
        words(Female="weiblich", Male="männlich"),
        words(Female="2", Male="1"),
        words(Female="TRUE", Male="FALSE"),
        in_one_cell("?"),
    ],
    "age": [
        scaled(12, "{:.0f}"),
        scaled(12, "{:.0f} months"),
        in_one_cell("999"),
        in_one_cell("-9"),
        in_one_cell("70+"),
    ],
    "weight": [
        scaled(2.20462, "{:.0f} lb"),
        scaled(2.20462, "{:.0f}"),
        scaled(1000, "{:,.0f}"),
        scaled(1 / 6.35, "{:.1f} st"),
        in_one_cell("171 lbs"),
        in_one_cell("refused"),
        in_one_cell("0"),
        lambda cells: cells.str[:0],
    ],
    "height": [scaled(0.01, "{:.2f}"), scaled(0.01, "{:.2f} m"), scaled(1 / 2.54, "{:.0f}"), in_one_cell("1.72")],
    "body_fat": [scaled(0.01, "{:.2f}"), scaled(0.01, "{:.2f}%"), scaled(100, "{:.0f}%"), in_one_cell("0.29")],
    "smoker": [coded("1", "2"), coded("2", "1"), coded("-1", "1"), coded("", "x"), coded("", "1"), in_one_cell("9")],
    "seen": [
        dates("%m/%d/%Y"),
        dates("%Y%m%d"),
        lambda cells: (pd.to_datetime(cells, dayfirst=True) - pd.Timestamp("1899-12-30")).dt.days.astype(str),
        in_one_cell("01/01/1900"),
    ],
}


def with_decimal_commas(cells):
    return as_file(cells.apply(lambda column: column.str.replace(r"^(\d+)\.(\d+\D*)$", r"\1,\2", regex=True)), sep=";")


SAVES = [
    as_file,
    with_decimal_commas,
    lambda cells: as_file(cells, sep="\t").decode().encode("utf-16"),
    lambda cells: b"\xef\xbb\xbfSecond wave\r\n\r\n" + as_file(cells, lineterminator="\r\n", quoting=1),
]
REWRITES = [(name, change) for kinds in (PLAIN, RISKY) for name, changes in kinds.items() for change in changes]


def arms_of(design):
    """By the number in each ID, which outlasts a change of spelling."""
    return dict(zip(numbers(design.model.frame["id"].astype("str")), design.draw(seed=2).assignment, strict=True))


def check_rewrite(seed):
    rng, (name, change) = np.random.default_rng(seed), REWRITES[seed % len(REWRITES)]
    earlier = rng.choice([16, 24, 60])
    everyone = people(earlier + rng.integers(4, 13), seed)
    trial = Trial(everyone[:earlier])
    tidy = trial.next_wave(everyone[earlier:])

    wave = everyone[earlier * rng.integers(2) :]
    wave = wave.assign(**{name: change(wave[name])}).sample(frac=1, random_state=rng)
    wave = wave[["id", *rng.permutation(wave.columns[1:])]]
    way = rng.choice(["app", "python", "typed"])
    try:
        frame, notes = trial.read(wave if way == "typed" else rng.choice(SAVES)(wave), way)
        design = trial.allocation.next_wave(frame)
        doubts = set(cautions([*notes, *design.enrolment.notes])) - set(tidy.enrolment.questions)
    except InputError as error:
        doubts = {str(error)}
    if doubts:
        assert change not in PLAIN.get(name, ()), (way, doubts)
        assert any(("ID" if name == "id" else f'"{name}"') in doubt for doubt in doubts), (way, doubts)
    else:
        # Other values can give the same arms by chance, so they are compared too.
        pd.testing.assert_frame_equal(values_of(design), values_of(tidy), obj=way)
        assert arms_of(design) == arms_of(tidy)


def values_of(design):
    frame = design.model.frame.set_index("id").sort_index().sort_index(axis=1)
    return frame.apply(
        lambda column: column.astype(float if column.dtype.kind in "iufb" else "str").replace(" ", "", regex=True)
    )


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(len(REWRITES)))
def test_a_rewritten_wave_is_never_allocated_otherwise_in_silence(seed):
    check_rewrite(seed)
