"""Bytes to events: one mapping and one validation for every source."""
