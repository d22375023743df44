"""From the outbox to the routes, with retries and grouping."""
