"""THAMES, annealing, enumeration and the paper's other estimators."""
