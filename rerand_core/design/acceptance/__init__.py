"""Which assignments are acceptable: the criterion, its metrics and its threshold."""
