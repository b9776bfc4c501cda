"""The count of structures by tier, class, verdict and state, kept by the workers and exact at every moment."""
