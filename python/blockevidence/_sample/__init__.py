"""Starts, chains, relabelling and diagnostics."""
