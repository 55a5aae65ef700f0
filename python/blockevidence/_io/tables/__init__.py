"""Cells of text, and whether they are a list of edges or a matrix."""
