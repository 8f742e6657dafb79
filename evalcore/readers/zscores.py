"""trec_eval's z-score files: lines of query, measure, mean and standard deviation."""

from evalcore.errors import quoted
from evalcore.readers.source import Source
from evalcore.readers.trec import is_number

Table = dict[tuple[str, str], tuple[float, float]]


def read(source: Source) -> Table:
    source.require_content()
    table = {}
    for number, line in enumerate(source.text().decode().split("\n"), 1):
        fields = line.split()
        if not fields or fields[0].startswith("#"):
            continue
        if len(fields) != 4 or not all(map(is_number, fields[2:])):
            raise source.error(f"expected query, measure, mean and deviation, found {quoted(line)}", number)
        table[fields[0], fields[1]] = float(fields[2]), float(fields[3])
    return table
