"""From numbers to estimates and their standard errors, for the real assignment or for any draw."""
