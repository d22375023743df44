"""Pages and the JSON API: parse, call, show."""
