"""The default method: a posterior over a fixed grid of rate curves, with no sampling. Ages are in hours."""
