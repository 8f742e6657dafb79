"""The partial basis of ranked lists: a model of grades, scores under its draws, and the worth of a judgment."""
