"""The default method: a posterior over curves of virtual age, drifts and steps, with priors learned from the plant.

Ages are in hours. Nothing is sampled: each hypothesis has a gamma-distributed level, and so a closed form.
"""
