"""Files to rows: the container, the encoding, and the table or the JSON inside."""
