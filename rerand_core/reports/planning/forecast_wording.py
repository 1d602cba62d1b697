"""A design's forecast in words."""

from ...studies import INVENTED, RESAMPLED, Cohort, Forecast
from ..numbers import count_of

_EASY_TO_GUESS = 0.05  # above blind guessing


def margin_text(margin: float) -> str:
    """To one significant digit. Less than any table could show is rounding error."""
    return f"{float(f'{round(margin, 6):.1g}'):f}".rstrip("0").rstrip(".")


def cohort_text(cohort: Cohort) -> str:
    """Who was simulated: "120 people, drawn from the 39 in the table"."""
    who = f"{cohort.size:,} {cohort.word}"
    if cohort.strata:
        who += f" in {count_of(int(cohort.stratum_of_unit.max()) + 1, 'stratum', 'strata')}"
    if cohort.origin == INVENTED:
        return f"{who}, made up with independent columns: normal numbers and equally common levels"
    if cohort.origin == RESAMPLED:
        return f"{who}: the table's {cohort.known:,}, and others drawn from among them"
    return who if cohort.size == cohort.known else f"{who}, picked at random from the table's {cohort.known:,}"


def _balance(found: Forecast) -> str:
    design, chance, cohort = found.design, found.chance, found.cohort
    sizes = f"about {design.stray.value:.1f} {cohort.word} off their planned sizes"
    if not cohort.basis.size:
        return (
            f"With {cohort.size:,} {cohort.word}, expect the arms to end **{sizes}**, against "
            f"{chance.stray.value:.1f} by chance alone."
        )
    return (
        f"With {cohort.size:,} {cohort.word}, expect the arms to differ by **{design.difference.value:.2f} SD** on the "
        f"least balanced covariate, against {chance.difference.value:.2f} by chance alone, and to end {sizes}."
    )


def _guessing(found: Forecast) -> str:
    if found.wave_size is None or found.wave_size >= found.cohort.size:
        return "Everyone is allocated together, so nobody can be recruited on a guess of their arm."
    guessed, blind = found.design.guessed.value, found.chance.guessed.value
    follows = "so there is little to gain by trying"
    if guessed - blind > _EASY_TO_GUESS:
        follows = "so keep earlier arms from those who recruit"
    bound = "" if found.cohort.settings.newcomers else "at least "
    return (
        f"Someone who knew the earlier arms could guess **{bound}{guessed:.0%}** of the next ones, against {blind:.0%} "
        f"without knowing them, {follows}."
    )


def forecast_sentence(found: Forecast) -> str:
    """What a forecast says, and what follows from it.

    Parameters
    ----------
    found : Forecast

    Returns
    -------
    str
        Markdown, with no text from the user's file.
    """
    return f"{_balance(found)} {_guessing(found)}"


def forecast_caption(found: Forecast) -> str:
    """What was simulated, and how far the figures may be off.

    Parameters
    ----------
    found : Forecast

    Returns
    -------
    str
    """
    design, cohort = found.design, found.cohort
    joining = {None: "are allocated together", 1: "join one at a time"}.get(found.wave_size)
    sentences = [
        f"Simulated: {found.trials:,} trials of {cohort_text(cohort)}.",
        f"They {joining or f'join in waves of {found.wave_size:,}'}.",
    ]
    if found.size > cohort.size:
        sentences.append(f"No more than {cohort.size:,} are simulated: with {found.size:,}, balance will be better.")
    margins = [f"±\N{NO-BREAK SPACE}{margin_text(design.stray.margin)} {cohort.word}"]
    if cohort.basis.size:
        margins.insert(0, f"±\N{NO-BREAK SPACE}{margin_text(design.difference.margin)} SD")
    if found.wave_size is not None:
        margins.append(f"±\N{NO-BREAK SPACE}{margin_text(100 * design.guessed.margin)} points")
    return " ".join([*sentences, f"95% simulation margins: {', '.join(margins)}."])
