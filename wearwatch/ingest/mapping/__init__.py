"""Records to events: the one mapping and validation that every source goes through."""
