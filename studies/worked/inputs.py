"""Input files that hold the papers' worked examples."""

import json
from pathlib import Path
from typing import Any

# Lamiroy and Sun's three systems, over seven documents.
RETURNED = {"S1": (1, 2, 4, 5), "S2": (1, 2, 3), "S3": (1, 2, 6)}
# The samples, and the hits at rank 1, 2, …, of tables 1.3 and 1.2. The latter stops where its counts still fit.
HITS = {"substructures": (75, (64, 6, 1)), "characters": (90, (63, 8, 7, 10))}
# Truth, output and count.
DETECTIONS = (
    ("error", "error", 14),
    ("fine", "error", 2),
    ("error", "fine", 6),
    ("fine", "fine", 3),
    ("error", "unrecognised", 5),
)

BENCHMARKS: dict[str, dict[str, Any]] = {
    "consensus": {
        "task": "ranking",
        "systems": [f"inputs/{name}.txt" for name in RETURNED],
        "measures": ["SetP", "SetR"],
        "consensus": {"universe": 7},
    },
    **{
        f"nbest-{name}": {"task": "nbest", "systems": f"inputs/{name}.json", "truth": f"inputs/{name}.json"}
        for name in HITS
    },
    "detection": {
        "task": "labels",
        "systems": "inputs/detector.csv",
        "truth": "inputs/detector.csv",
        "positive": "error",
        "reject": "unrecognised",
    },
}


def files() -> dict[str, str]:
    found = {
        f"inputs/{name}.txt": "".join(f"q Q0 d{item} {rank} {-rank} {name}\n" for rank, item in enumerate(items, 1))
        for name, items in RETURNED.items()
    }
    for name, (samples, hits) in HITS.items():
        answers = [f"h{rank}" for rank, count in enumerate(hits) for _ in range(count)] + ["none"] * (
            samples - sum(hits)
        )
        lists = [{"hypotheses": [f"h{rank}" for rank in range(len(hits))], "truth": answer} for answer in answers]
        found[f"inputs/{name}.json"] = json.dumps(lists)
    rows = [(true, given) for true, given, count in DETECTIONS for _ in range(count)]
    found["inputs/detector.csv"] = "item,truth,prediction\n" + "".join(
        f"{n},{t},{g}\n" for n, (t, g) in enumerate(rows)
    )
    return found


def write() -> None:
    for path, text in files().items():
        Path(path).write_text(text)
