"""What to refit, and when."""
