"""When an alert opens, worsens, reminds and resolves, and what it says."""
