"""Files → records. One module a format; `source` opens them all."""
