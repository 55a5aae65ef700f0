"""The estimators of the evidence, one to a file."""
