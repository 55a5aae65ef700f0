"""Families, priors, the SBM and LBM, and simulation."""
