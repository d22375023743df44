"""Tell from a log's names and values what its columns and codes mean."""
