"""Lives of parts that are replaced: Weibull, other distributions and Cox regression."""
