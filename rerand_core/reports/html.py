"""Reports: single HTML files with no script and no link, which open offline and print."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from ..version import __version__
from . import wording
from .numbers import number


@cache
def _templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("rerand_core.reports"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    environment.filters["number"] = number
    environment.globals.update(wording=wording, version=__version__)
    return environment


def render(template: str, **values: object) -> str:
    return _templates().get_template(template).render(**values)
