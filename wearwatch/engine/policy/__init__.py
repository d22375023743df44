"""Decisions from a fitted life: replacement, inspection, spares, investment and rankings."""
