"""Events from Kafka, and logs into it."""
