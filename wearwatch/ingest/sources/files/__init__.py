"""Exports, plain tables and the asset register, read from files."""
