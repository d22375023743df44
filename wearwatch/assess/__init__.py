"""The decision. Events, settings and an as-of in; states, forecasts and the plan out. Pure."""
