"""The partial basis and the selection for items without ranks: labels, words, entities and probes."""
