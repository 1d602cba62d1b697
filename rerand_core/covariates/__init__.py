"""From a typed table to the numbers that a design balances, and a first guess at each column's role."""

from .encoding import Covariates, encode_covariates
from .roles import Roles, suggest_roles

__all__ = ["Covariates", "Roles", "encode_covariates", "suggest_roles"]
