"""Whether the consensus orders the three pipelines as the truth does."""

from studies.binarisation.reading import METHODS
from studies.writing import summary, table, write_up

MEASURES = ["SetP(avg=micro)", "SetR(avg=micro)", "SetF(avg=micro)"]
# By row: the benchmark, the basis, and the paper's precision and recall for Otsu, Sauvola and Wolf.
ROWS = {
    "truth": ("bag", "truth", (0.6223, 0.7715, 0.7533), (0.5915, 0.7281, 0.7230)),
    "consensus, as a bag": ("bag", "consensus", (0.6327, 0.6757, 0.6722), (0.5153, 0.5660, 0.5662)),
    "consensus, aligned": ("aligned", "consensus", (0.6035, 0.6450, 0.6416), (0.6550, 0.6988, 0.6957)),
}


def write(pages: int) -> None:
    parts = [
        "# Binarisation without ground truth (Lamiroy and Sun, tables 6 to 8)",
        f"{pages} rendered and degraded pages, read by Tesseract. "
        "`examples/extractor.py` finds dates, ships and places. "
        "The paper had 60 historical scans and the Stanford recogniser, so only the orders can be compared. "
        "Its values are in brackets.",
    ]
    for n, measure in enumerate(MEASURES):
        rows, orders = [], []
        for title, (benchmark, basis, *published) in ROWS.items():
            values = {method: summary(benchmark)[basis, measure, method] for method in METHODS}
            printed = [f" ({one:.3f})" for one in published[n]] if n < len(published) else [""] * len(METHODS)
            orders.append(" > ".join(sorted(values, key=values.__getitem__, reverse=True)))
            cells = [f"{value:.3f}{one}" for value, one in zip(values.values(), printed, strict=True)]
            rows.append(
                [title, *cells, orders[-1], "" if len(orders) == 1 else "yes" if orders[-1] == orders[0] else "no"]
            )
        parts += [f"## {measure}", table(["", *METHODS, "order", "does the true order hold?"], rows)]
    write_up(parts)
