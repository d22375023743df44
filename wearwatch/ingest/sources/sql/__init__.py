"""Rows from a SQL query, such as the work orders of a CMMS."""
