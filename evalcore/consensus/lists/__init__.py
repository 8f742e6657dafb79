"""Estimates for ranked lists: `robust`, a model of grades, scores under its draws, and the worth of a judgment."""
