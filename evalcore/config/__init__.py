"""The config: read, checked against the schema, and resolved into benchmarks."""
