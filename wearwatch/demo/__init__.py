"""The whole monitor on a built-in plant."""
