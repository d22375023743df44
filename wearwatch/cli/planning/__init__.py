"""How the planning commands show their results."""
