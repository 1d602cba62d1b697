"""The game and the lessons, on a projector."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

import rerand_core as rc
from pages.sections.learn.lessons import LESSONS
from rerand_core.reports import number
from rerand_core.studies.lessons import GAME_MOVES, new_game, replay_both
from tests.browser.driver import Visitor

pytestmark = pytest.mark.slow


@pytest.fixture
def projector(browser, server):
    with Visitor(browser, server, width=1024, height=768) as visitor:
        yield visitor


def fits(visitor):
    return visitor.main.evaluate("main => main.scrollHeight <= main.clientHeight")


def shown_arms(visitor):
    labels = visitor.main.locator(".card").evaluate_all("cards => cards.map((card) => card.ariaLabel)")
    return np.array([", in Treated." in label for label in labels], int)


def check_board(visitor, game):
    """Nothing is waited for: the board has changed by the time that the click or the key is over."""
    z, people = shown_arms(visitor), game.design.data
    distance = rc.Design(people, n_treated=int(z.sum())).distance(z)
    assert visitor.main.locator(".distance").inner_text() == f"{distance:.{3 if distance < 1 else 2}f}"
    gaps = (people[z == 1].mean() - people[z == 0].mean()) / people.std()
    labels = visitor.main.locator(".bars .row").evaluate_all("rows => rows.map((row) => row.ariaLabel)")
    for label, (name, gap) in zip(labels, gaps.items(), strict=True):
        lean = f"{abs(gap):.2f} SD higher in {'Treated' if gap > 0 else 'Control'}"
        assert label == f"{name}: {'alike' if abs(gap) < 0.005 else lean}"
    return z


def best_swap(game, z):
    pairs = [(i, j) for i in np.flatnonzero(z) for j in np.flatnonzero(1 - z)]
    return min(pairs, key=lambda pair: np.square(z @ game.w - game.w[pair[0]] + game.w[pair[1]]).sum())


def test_the_game_is_played_by_click_and_by_keyboard_and_its_m_is_the_cores(projector):
    projector.open("learn?people=8").sees("Click a person")
    game, cards, keyboard = new_game(8, 2), projector.main.locator(".card"), projector.page.keyboard
    z = check_board(projector, game)
    assert (z == game.start).all() and fits(projector)
    while game.design.distance(z) >= game.lgr:
        for person in best_swap(game, z):
            cards.nth(int(person)).click()
            z = check_board(projector, game)
    projector.sees("You beat LGR!").settle()
    won = z

    projector.press("Next: ten covariates").sees("ten things to balance")
    game = new_game(8, 10)
    projector.main.locator(".st-key-lesson-heading").focus()
    for _ in range(2):  # the rounds, and then the people
        keyboard.press("Tab")
    control, treated = np.flatnonzero(game.start == 0), np.flatnonzero(game.start)
    for keys, person in ((["Enter"], control[0]), (["ArrowUp"] * 5 + ["ArrowLeft", "Space"], control[1])):
        for key in keys:
            keyboard.press(key)
        expect(cards.nth(int(person))).to_be_focused()
        assert check_board(projector, game)[person] == 1
    cards.nth(int(control[2])).click()
    assert projector.sees("Treated is full") and check_board(projector, game).sum() == 12 and fits(projector)
    cards.nth(int(treated[0])).focus()
    for _ in range(GAME_MOVES):
        keyboard.press("Enter")
    expect(projector.sees("Out of moves").main.locator(".moves")).to_have_text("0")
    projector.press("Back to my best")
    assert (check_board(projector, game) == game.start).all(), "uneven arms never count"
    expect(projector.press("Start again").main.locator(".moves")).to_have_text(str(GAME_MOVES))

    projector.press("Next: the catch").sees("A split made by hand cannot be tested")
    projector.sees(f"Your best estimates {number(replay_both(8, tuple(won)).hand_estimate, 2)}")
    assert fits(projector)
    projector.press("Two covariates").sees("You beat LGR!")
    assert (shown_arms(projector) == won).all()


def test_every_lesson_fits_a_projector_and_the_next_starts_at_the_top(projector):
    *_, before_last, last = LESSONS.values()
    projector.open("learn?lesson=7").sees(last.prediction.question)
    assert fits(projector)
    projector.button(last.prediction.right).click()
    projector.sees("you were right").sees(last.takeaway).sees("12 of 12,870")
    assert fits(projector.settle())
    projector.press("Game").press("The catch")
    projector.click_text("Predict first")
    for lesson in LESSONS.values():
        projector.page.set_viewport_size({"width": 1024, "height": 400})
        projector.button("Next lesson").click()
        projector.sees(lesson.takeaway).settle()
        assert projector.main.evaluate("main => main.scrollTop") == 0
        expect(projector.main.locator(".st-key-lesson-heading")).to_be_focused()
        projector.page.set_viewport_size({"width": 1024, "height": 768})
        expect(projector.chart("lesson")).to_be_in_viewport(ratio=1)
        assert fits(projector), lesson.topic
    projector.page.go_back()
    projector.sees(before_last.question)


def test_a_lesson_plays_on_a_projector_and_is_restored_from_its_link(projector, server):
    projector.open("learn?lesson=5.+Inside+LGR&preset=Too+hot&step=70").sees("Step 70:")
    assert projector.slider_value("Temperature (δ)") == "30" and fits(projector)
    expect(projector.chart("lesson")).to_be_in_viewport(ratio=1)
    expect(projector.button("Play")).to_be_in_viewport(ratio=1)
    projector.button("Play").press("Enter")
    projector.sees("Step 100:").page.wait_for_url("**step=100*")
    expect(projector.button("Play")).to_be_focused()

    projector.press("2. Threshold").press("Skip").slide("Acceptance probability (pₐ)", 1).slide("Correlation (ρ)", -8)
    link, reading = projector.page.url, re.search(r"So far.*ellipse", projector.main.inner_text())[0]
    # Links are in lecture notes, so their form is a promise.
    assert set(link.partition("?")[2].split("&")) == {"lesson=2.+Acceptance+region", "accept=0.1", "correlation=-0.3"}
    projector.open(link.removeprefix(f"{server}/")).sees(reading)
    assert projector.slider_value("Correlation (ρ)") == "-0.30"
