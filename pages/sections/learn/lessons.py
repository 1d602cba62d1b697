"""The six lessons' words, with the controls and the scene of each."""

from collections.abc import Callable
from typing import Any, NamedTuple

from rerand_core.studies.lessons import LGR_STEPS, SEARCH_STEPS, SMALL_TRIAL, TIMED_UNITS

from . import controls, scenes
from .playback import Counter


class Lesson(NamedTuple):
    title: str
    question: str
    opening: str  # two sentences that define its terms
    controls: Callable[[], tuple[Any, ...]]
    scene: Callable[..., scenes.Film]  # from the controls' values
    try_this: str
    takeaway: str
    formulas: str
    counter: Counter | None = None  # of a lesson that plays


LESSONS = (
    Lesson(
        "Chance imbalance",
        "Does randomization make the arms alike?",
        f"A trial shuffles its people, here {SMALL_TRIAL}, into two **arms**: control and treated. "
        "A **covariate** is anything measured beforehand, such as age, and its **standardized difference** is the gap "
        "between the arms' means, in standard deviations.",
        controls.chance,
        scenes.chance,
        "Press Play, and watch the dots pile up on both sides of the line. Then raise the covariates to 40.",
        "Randomization balances on average, not in your one trial. With 15 covariates, "
        "some imbalance is more likely than not.",
        r"With $d$ independent covariates, each tested at level $\alpha$, "
        r"at least one differs with chance $1-(1-\alpha)^d$.",
        Counter("trial", "Shuffle", "Press + to shuffle once more.", 1, 10**6),
    ),
    Lesson(
        "Acceptance region",
        "Which assignments count as balanced?",
        "An **assignment** is one way to split the people, and its **distance M** sums up all the differences between "
        "its arms in one number. Rerandomization accepts it only if M is under a **threshold**, set so that a chosen "
        "share of all assignments pass: the **acceptance probability**.",
        controls.region,
        scenes.region,
        "Move the correlation from −0.9 to 0.9. Does the share inside the ellipse change? Does the threshold?",
        "The Mahalanobis distance draws an ellipse shaped like the cloud. "
        "The acceptance probability alone sets the share inside it.",
        r"$M=(\bar X_1-\bar X_0)^\top\,\mathrm{Cov}(\bar X_1-\bar X_0)^{-1}\,(\bar X_1-\bar X_0)$ is about $\chi^2_r$, "
        r"where $r$ counts the independent directions among the $d$ covariates; here both are 2. "
        r"Accept if $M\le a$, where $P(\chi^2_r\le a)=p_a$.",
    ),
    Lesson(
        "What balance buys",
        "How much more precise does the estimate get?",
        "The **estimate** is the difference between the arms' mean outcomes, and its **variance** says how far it "
        "strays from the true effect from one trial to the next. **R²** is the share of the outcome that the "
        "covariates explain, and **LGR** (Langevin-gradient rerandomization) is one way to balance them.",
        controls.precision,
        scenes.precision,
        "Set R² to 0. Then set it to 0.9, and raise the covariates to 100.",
        "Balance pays as far as the covariates predict the outcome, and less when it is spread over many of them.",
        r"Uniform draws remove the share $(1-v)R^2$ of the variance, with $v=P(\chi^2_{r+2}\le a)/P(\chi^2_r\le a)$; "
        r"these covariates are independent, so $r=d$. The bound is the LGR paper's, $(1-a/r)R^2$. "
        "LGR can beat the theory, as its last step often lands well inside the threshold. "
        "The margin is the simulation's 95% interval.",
    ),
    Lesson(
        "Why search",
        "Why not just redraw until it is balanced?",
        "**Rejection** shuffles everyone afresh until the arms land inside the ellipse. A **search** keeps its "
        "progress: pair switching and BRAIN swap people between the arms, and LGR nudges everyone at once.",
        controls.search,
        scenes.search,
        "Ask for 95% and press Play. Which takes the fewest steps? Is it also the quickest on the right?",
        "For a fixed gain in precision, the time of blind redrawing grows exponentially with the covariates. A search "
        "is far quicker, though it can stall. Few steps need not mean little time: a swap costs very little.",
        r"Rejection needs $1/p_a$ tries on average, whatever $d$ is; but to remove a fixed share of the variance, "
        r"$p_a$ must shrink exponentially with $d$. Its line is $1/p_a$ times the measured time of a try. "
        f"The others are measured on this computer with {TIMED_UNITS} people, "
        "and end where a search gave up. "
        "The left picture has 100 people and two covariates, and starts from a badly balanced shuffle.",
        Counter("move", "Step", "Press + to take the next step.", 0, SEARCH_STEPS, opens_at_end=True),
    ),
    Lesson(
        "Inside LGR",
        "How can a gradient find a yes-or-no assignment?",
        "LGR gives everyone a **score**, treats the top half, and smooths each score into a **soft assignment** "
        "between 0 and 1. Each step moves the scores along the **gradient**, toward better soft balance, and adds "
        "noise: the **learning rate** sizes the step, and the **temperature** sets the softness and the noise.",
        controls.langevin,
        scenes.langevin,
        "Play the defaults. Then raise δ or lower η, and compare gradient with noise. In the stall, look at step 100.",
        "Noise pushes each score harder, but only the gradient pushes them all toward balance. Heat drowns it, "
        "a small step crawls, and it fades as the scores spread.",
        r"Soft assignment: $s_i=1/(1+e^{-\theta_i/\delta})$. Step: "
        r"$\theta\leftarrow\theta-\eta\,\nabla_\theta M(s)+\sqrt{2\eta\delta}\,\xi$, "
        r"with $\xi$ standard normal. Projection: treat the $n_1$ highest scores, and stop if $M\le a$.",
        Counter("step", "Step", "Press + to take the next step.", 1, LGR_STEPS),
    ),
    Lesson(
        "Analyse as designed",
        "What if the analysis forgets the rerandomization?",
        "A **reference draw** assigns the same people again, to see what estimate chance alone would give. "
        "The **p-value** is the share of draws in the **tails**, at least as far from zero as the observed estimate, "
        "counting the real trial as one of them.",
        controls.analysis,
        scenes.analysis,
        "Build the test up from 1 draw: why is the interval endless below 19? Then set R² to 0.",
        "A test that ignores the design compares you with trials you would never have run. "
        "Its p-value is too large and its interval too wide, so the gain is lost.",
        r"$p=\dfrac{1+\#\{b:|T_b|\ge|T_\text{obs}|\}}{B+1}$, over $B$ draws of the same design. "
        r"The interval holds every constant effect with $p>\alpha$.",
    ),
)
