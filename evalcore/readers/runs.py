"""Runs and judgments in whichever format they come. Plain TREC text loads none of the readers of tables."""

from dataclasses import replace

from evalcore.ids import Ids
from evalcore.readers import row_names, trec, trec_sample
from evalcore.readers.facts import Facts
from evalcore.readers.records import Records
from evalcore.readers.source import Source

TEXT_FORMATS = ("trec", "msmarco", "colbert")


def read_run(source: Source) -> Records:
    """A system's output. Without scores, ranks give the order, then distances; without any, the file does."""
    records = None
    if not _is_trec_text(source):
        from evalcore.readers import run_tables

        records = run_tables.read_run(source)
    return _with_pairing(records or trec.read_run(source))


def read_truth(source: Source) -> Records:
    """Judgments. A table that only lists pairs gives each the grade 1."""
    source = source if source.is_truth else replace(source, is_truth=True)
    records = None
    if not _is_trec_text(source):
        from evalcore.readers import run_tables

        records = run_tables.read_truth(source)
    return _with_pairing(records or trec.read_qrels(source))


def is_headless_text(source: Source) -> bool:
    """Whether a run goes to the reader of TREC text. The first megabyte of a file is enough to tell."""
    if _is_trec_text(source):
        return True
    from evalcore.readers import run_tables

    return run_tables.is_headless_text(source)


def _is_trec_text(source: Source) -> bool:
    """Whether it surely is. Otherwise it still may be, if it turns out to have no header."""
    if source.data is not None or source.format:
        return source.data is None and source.format in TEXT_FORMATS
    return source.table_format is None and trec_sample.starts_as_trec(source)


def with_pairing(facts: Facts, queries: Ids) -> Facts:
    if facts.pairs_by != "id" or not row_names.are_positions(queries):
        return facts
    return row_names.with_pairing(facts, queries)


def _with_pairing(records: Records) -> Records:
    return replace(records, facts=with_pairing(records.facts, records.queries))
