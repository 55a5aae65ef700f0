"""Errors, argument checks and types, which every other folder uses."""
