"""What `wearwatch fit` reads and shows."""
