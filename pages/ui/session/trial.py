"""The visitor's locked trial."""

from rerand_core.records import Trial

from .plan import vault
from .state import remembered


def locked_trial() -> Trial | None:
    bundle, plan = vault().bundle, vault().plan
    if bundle is None or plan is None:
        return None
    dataset = plan.criterion.dataset
    sample = dataset.sample is not None or dataset.untreated is not None
    return remembered("trial", bundle, lambda: Trial(allocation=bundle.allocation, name=dataset.name, sample=sample))
