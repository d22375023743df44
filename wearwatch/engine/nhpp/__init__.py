"""Failure rates of repairable systems, as non-homogeneous Poisson processes (NHPP)."""
