"""Relevance without ground truth: from the systems' votes alone, or from those and a few judgments."""
