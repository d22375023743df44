"""The only SQL: records, events, offsets, assessments, alerts and the outbox."""
