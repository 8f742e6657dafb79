"""Published studies, done again with evalcore. Start with `python -m studies --help`."""
