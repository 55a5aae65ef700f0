"""The questions that follow a fit: known groups, unseen ties, and coarser levels."""
