"""The scripts that made `examples/data`. Run one from the checkout as `python -m examples.NAME`."""
