"""Who is allocated, and to what: arms, strata and clusters."""
