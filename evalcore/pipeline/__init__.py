"""The workflow's side of the library: what is out of date, and what each job reads and writes."""
