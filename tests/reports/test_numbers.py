"""Numbers as a reader wants them."""

import numpy as np
import pytest

from rerand_core.reports.numbers import count_of, duration, p_statement, p_text


@pytest.mark.parametrize(
    ("p", "text"), [(1, "p = 1.000"), (0.0321, "p = 0.032"), (1 / 2001, "p = 0.0005"), (0, "p < 0.0001")]
)
def test_p_values(p, text):
    assert p_statement(p) == text


def test_no_p_value_reads_as_zero():
    assert all(float(p_text(p).lstrip("< ")) > 0 for p in np.logspace(-12, 0, 500))


def test_a_noun_agrees_with_its_count():
    assert [count_of(n, "covariate") for n in (0, 1, 1200)] == ["0 covariates", "1 covariate", "1,200 covariates"]
    assert count_of(2, "person", "people") == "2 people"


def test_durations():
    texts = [duration(seconds) for seconds in (4.2e-6, 5.5e-4, 0.031, 90, 5_520, 1e17)]
    assert texts == ["4.2 µs", "550 µs", "31 ms", "90 seconds", "92 minutes", "3.2 × 10⁹ years"]
