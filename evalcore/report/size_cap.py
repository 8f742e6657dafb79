"""The whole report within its cap. Each part has a cap of its own, but together they may be over."""

from evalcore.report import page
from evalcore.report.drilldown.data import drilldown
from evalcore.report.drilldown.exhibit import Evidence
from evalcore.report.results import Results

MOST_BYTES = 15_000_000
# Tables give way until this share of the cap is free for the drill-down's outputs, texts and pictures.
_SHARE_FOR_CASES = 0.2
# For the sentences on what is left out, and the marks in place of pictures.
_SHARE_FOR_NOTES = 0.005


def report_within_cap(results: Results, evidence: Evidence) -> str:
    """Nearly every report fits at once, and is made only once."""
    shown = drilldown(results, evidence, MOST_BYTES)
    extent = None
    html = page.report(results, shown)
    case_bytes = shown.case_bytes if shown else 0
    if _size(html) <= MOST_BYTES:
        return html

    def room_for_cases(html: str) -> int:
        return int(MOST_BYTES * (1 - _SHARE_FOR_NOTES)) - (_size(html) - case_bytes)

    for smaller in page.shrinking_extents(results):
        if room_for_cases(html) >= min(case_bytes, MOST_BYTES * _SHARE_FOR_CASES):
            break
        extent = smaller
        html = page.report(results, shown, extent)
    if _size(html) <= MOST_BYTES:
        return html
    shown = drilldown(results, evidence, MOST_BYTES, room=max(room_for_cases(html), 0))
    return page.report(results, shown, extent)


def _size(html: str) -> int:
    return len(html.encode())
