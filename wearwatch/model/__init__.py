"""The shared data types: an event, a raw record, and many events as columns."""
