"""The whole service as real processes on loopback, for the system tests and the benchmarks."""
