"""The lessons' words, with the controls and the scene of each."""

from collections.abc import Callable
from typing import Any, NamedTuple

from rerand_core.studies.lessons import (
    COST_COVARIATES,
    LGR_STEPS,
    MOST_HALVINGS,
    PRECISION_TRIALS,
    RACE_PEOPLE,
    RACE_WORK,
    REGION_DRAWS,
    SMALL_TRIAL,
)

from . import controls, scenes
from .playback import Counter


class Prediction(NamedTuple):
    """It is asked of the lesson's default settings."""

    question: str
    choices: tuple[str, ...]
    right: str


class Lesson(NamedTuple):
    topic: str  # short enough for the menu
    question: str
    opening: str  # two sentences that define its terms
    prediction: Prediction
    controls: Callable[[], tuple[Any, ...]]
    scene: Callable[..., scenes.Film]  # from the controls' values
    try_this: str
    takeaway: str
    formulas: str
    counter: Counter


# By their names in links, which are in lecture notes: never change one.
LESSONS = {
    "1. Chance imbalance": Lesson(
        "Chance",
        "Does randomization make the arms alike?",
        f"A trial shuffles its people, here {SMALL_TRIAL}, into two **arms**: control and treated. "
        "A **covariate** is anything measured beforehand, such as age, and its **standardized difference** is the gap "
        "between the arms' means, in standard deviations.",
        Prediction(
            "With 15 covariates, how often does a fair shuffle leave the arms “significantly” different, at 5%, "
            "on at least one?",
            ("One time in twenty", "One time in five", "More often than not"),
            "More often than not",
        ),
        controls.chance,
        scenes.chance,
        "Play all 200 shuffles. Then raise the covariates to 40, and lower them to 1.",
        "Randomization balances on average, not in your one trial. With 15 covariates, "
        "some imbalance is more likely than not.",
        r"With $d$ independent covariates, each tested at level $\alpha$, "
        r"at least one differs with chance $1-(1-\alpha)^d$.",
        Counter("trial", "Shuffle", "Press + to shuffle once more.", 1, 10**6),
    ),
    "2. Acceptance region": Lesson(
        "Threshold",
        "Which assignments count as balanced?",
        "An **assignment** is one way to split the people, and its **distance M** sums up all the differences between "
        "its arms in one number. Rerandomization accepts it only if M is under a **threshold**, set so that a chosen "
        "share of all assignments pass: the **acceptance probability**.",
        Prediction(
            "Two covariates are correlated. Plot each assignment by its two differences: what shape do the accepted "
            "ones fill?",
            ("A square", "A tilted ellipse", "A circle"),
            "A tilted ellipse",
        ),
        controls.region,
        scenes.region,
        "Move the correlation from −0.9 to 0.9. Does the share inside the ellipse change? Does the threshold?",
        "The Mahalanobis distance draws an ellipse shaped like the cloud. "
        "The acceptance probability alone sets the share inside it.",
        r"$M=(\bar X_1-\bar X_0)^\top\,\mathrm{Cov}(\bar X_1-\bar X_0)^{-1}\,(\bar X_1-\bar X_0)$ is about $\chi^2_r$, "
        r"where $r$ counts the independent directions among the $d$ covariates; here both are 2. "
        r"Accept if $M\le a$, where $P(\chi^2_r\le a)=p_a$.",
        Counter("assignments", "Draws", "Press + to draw one more assignment.", 1, REGION_DRAWS, REGION_DRAWS),
    ),
    "3. What balance buys": Lesson(
        "Gain",
        "How much more precise does the estimate get?",
        "The **estimate** is the difference between the arms' mean outcomes, and its **variance** says how far it "
        "strays from the true effect from one trial to the next. **R²** is the share of the outcome that the "
        "covariates explain, and **LGR** (Langevin-gradient rerandomization) is one way to balance them.",
        Prediction(
            "Ten covariates explain 70% of the outcome, and the best balanced 1% of assignments are accepted. "
            "How much of the estimate's variance goes?",
            ("About a tenth", "Over half", "Nearly all"),
            "Over half",
        ),
        controls.precision,
        scenes.precision,
        "Set R² to 0. Then set it to 0.9, and raise the covariates to 100.",
        "Balance pays as far as the covariates predict the outcome, and less when spread over many. Adjusting for "
        "them afterwards pays too, but with balance the answer does not hang on the analyst's model.",
        r"Uniform draws remove the share $(1-v)R^2$ of the variance, with $v=P(\chi^2_{r+2}\le a)/P(\chi^2_r\le a)$; "
        r"these covariates are independent, so $r=d$. The bound is the LGR paper's, $(1-a/r)R^2$. "
        "LGR can beat the theory, as its last step often lands well inside the threshold. "
        "The margin is the simulation's 95% interval.",
        Counter("trials", "Trials", "Press + to run one more of each design.", 1, PRECISION_TRIALS, PRECISION_TRIALS),
    ),
    "4. Why search": Lesson(
        "Search",
        "Why not just redraw until it is balanced?",
        "**Rejection** shuffles everyone afresh until M is under the threshold. A **search** keeps its progress: "
        "pair switching and BRAIN **swap** two people at a time, and LGR and Adaptive Langevin nudge everyone at once.",
        Prediction(
            f"Five methods start from the same shuffle of {RACE_PEOPLE} people with 35 covariates, and may all do the "
            "same amount of work. What reaches the threshold first?",
            ("Swapping two people", "Nudging everyone", "Shuffling afresh"),
            "Swapping two people",
        ),
        controls.search,
        scenes.search,
        "Race with 2 covariates: is a search still needed? Then ask for 95% with 50. Who is left?",
        "For a fixed gain, the work of redrawing grows exponentially with the covariates. A search needs far less, "
        "though it can stall. Fewest steps is not least work: a swap costs very little.",
        r"Rejection needs $1/p_a$ tries on average, whatever $d$ is; but to remove a fixed share of the variance, "
        r"$p_a$ must shrink exponentially with $d$. "
        f"Every method has its default tuning, and the work of {RACE_WORK:,} shuffles for a draw. A step's work is "
        "a rough formula in the numbers of people and covariates, so the race is the same on every computer. "
        "The times on the right are measured on this one, and a search's line ends where it spent that budget. "
        r"Rejection's is $1/p_a$ times the measured time of a try.",
        Counter("move", "Work", "What each method has been allowed so far, in shuffles.", 0, RACE_WORK, RACE_WORK),
    ),
    "5. Inside LGR": Lesson(
        "Inside LGR",
        "How can a gradient find a yes-or-no assignment?",
        "LGR gives everyone a **score**, treats the top half, and smooths each score into a **soft assignment** "
        "between 0 and 1. Each step moves the scores along the **gradient**, toward better soft balance, and adds "
        "noise: the **learning rate** sizes the step, and the **temperature** sets the softness and the noise.",
        Prediction(
            "At every step, both the gradient and the noise push each score. At LGR's defaults, which pushes harder?",
            ("The noise", "The gradient", "They are about equal"),
            "The noise",
        ),
        controls.langevin,
        scenes.langevin,
        "Raise δ or lower η, and compare gradient with noise. In the stall, look at step 100.",
        "Noise pushes each score harder, but only the gradient pushes them all toward balance. Heat drowns it, "
        "a small step crawls, and it fades as the scores spread.",
        r"Soft assignment: $s_i=1/(1+e^{-\theta_i/\delta})$. Step: "
        r"$\theta\leftarrow\theta-\eta\,\nabla_\theta M(s)+\sqrt{2\eta\delta}\,\xi$, "
        r"with $\xi$ standard normal. Projection: treat the $n_1$ highest scores, and stop if $M\le a$.",
        Counter("step", "Step", "Press + to take the next step.", 1, LGR_STEPS),
    ),
    "6. Analyse as designed": Lesson(
        "Analysis",
        "What if the analysis forgets the rerandomization?",
        "A **reference draw** assigns the same people again, to see what estimate chance alone would give. "
        "The **p-value** is the share of draws in the **tails**, at least as far from zero as the observed estimate, "
        "counting the real trial as one of them.",
        Prediction(
            "A trial was rerandomized on covariates that predict its outcome, but is tested as if it had been "
            "shuffled once. What is its p-value?",
            ("Too small", "Just right", "Too large"),
            "Too large",
        ),
        controls.analysis,
        scenes.analysis,
        "Build the test up from 1 draw: why is the interval endless below 19? Then set R² to 0.",
        "A test that ignores the design compares you with trials you would never have run. "
        "Its p-value is too large and its interval too wide, so the gain is lost.",
        r"$p=\dfrac{1+\#\{b:|T_b|\ge|T_\text{obs}|\}}{B+1}$, over $B$ draws of the same design. "
        r"The interval holds every constant effect with $p>\alpha$.",
        Counter("draws", "Draws (B)", "Each is one more replay of the design.", 1, 2_000, scenes.USUAL_DRAWS),
    ),
    "7. What balance costs": Lesson(
        "Cost",
        "Why not insist on the best balance there is?",
        "A stricter **threshold** leaves fewer assignments, and a test can compare your trial only with those that "
        "remain. They also look more alike, so someone who knows the rule and sees the arms one by one can **guess** "
        "the next.",
        Prediction(
            "Sixteen people can be split in 12,870 ways, and you accept the best balanced one in a thousand. "
            "If the treatment works wonders, how small can your p-value be?",
            ("Under 0.001", "About 0.02", "No less than 0.1"),
            "No less than 0.1",
        ),
        controls.costs,
        scenes.costs,
        "How many halvings give 90% of the gain? Then take 20 people: what gets better?",
        "The gain levels off while the costs rise: arms become guessable, and with under 40 assignments left nothing "
        "is significant at 5%. Large trials have assignments to spare; small ones do not.",
        f"Every assignment is listed, on {COST_COVARIATES} covariates, so the figures are exact. "
        r"With $N$ left, equally likely, the smallest two-sided p-value is $2/N$, as each ties with its mirror image. "
        r"The variance removed is that of the covariate differences; the estimate loses $R^2$ times as much. "
        "The guesser names the commoner arm among the assignments that fit so far. That beats 50% even with no "
        "threshold, because the arms must end up equal.",
        Counter("halvings", "Halvings", "Press + to accept half as many.", 0, MOST_HALVINGS, scenes.USUAL_HALVINGS),
    ),
}
