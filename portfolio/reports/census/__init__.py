"""The count of structures by class, verdict and state, kept by the workers and exact at every moment."""
