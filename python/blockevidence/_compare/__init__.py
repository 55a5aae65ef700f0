"""Effort, range, verdicts and the choice of a model."""
