"""The decision. Events, settings and an as-of in; rates, states, findings and the backtest out. Pure."""
