"""The sets with several systems and a truth. The first measure orders the systems; the last is checked for error."""

import os
from pathlib import Path
from typing import Any

_CHECKOUT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("EVALCORE_DATA", _CHECKOUT.parent / "shared/data"))
_EXAMPLES = _CHECKOUT / "examples/data"


def _set(task: str, folder: Path, systems: str, truth: str, *measures: str, **more: Any) -> dict[str, Any]:
    return {"task": task, "systems": str(folder / systems), "truth": str(folder / truth), "measures": measures, **more}


REFERENCE = {
    **{
        name: _set("ranking", DATA / name, "runs/*", "qrels.txt", "AP", "P@10", depth=100)
        for name in ("robust03", "ehealth2015")
    },
    **{
        name: _set("labels", DATA / "crowd" / name, "label.csv", "truth.csv", "Accuracy")
        for name in ("bluebird", "dog", "face", "rte")
    },
    "llmjudge": _set("labels", DATA / "llmjudge", "judges/*", "truth.txt", "Accuracy"),
    "dpbench": _set("structure", DATA / "dpbench", "*", "gt", "Agreement"),
    **{name: _set("text", DATA / "ocr-cis" / name, "*", "gt", "SetF") for name in ("goethe1809", "hobbes1668")},
    "hipe-ajmc-en": _set(
        "entities", DATA / "hipe-ajmc-en", "systems/*", "gold.tsv", "SetF(avg=micro)", column="NE-COARSE-LIT"
    ),
}
SETS = {
    **REFERENCE,
    "digit-search": _set("ranking", _EXAMPLES / "ranking", "runs/*", "qrels.txt.gz", "AP", "P@10"),
    "digit-labels": _set("labels", _EXAMPLES / "labels", "systems/*", "truth.csv", "Accuracy"),
}

#: Collections of ranked lists: the runs, and the qrels. The model of grades was developed on the first five.
DEVELOPED_ON = ("robust03", "ehealth2015", "ehealth2018", "dl19", "dl20")
RANKED = {
    **{name: (DATA / name / "runs/*", DATA / name / "qrels.txt") for name in (*DEVELOPED_ON, "web2012")},
    **{f"{name}-later": (DATA / name / "runs-later/*", DATA / name / "qrels.txt") for name in ("dl19", "dl20")},
    "digit-search": (_EXAMPLES / "ranking/runs/*", _EXAMPLES / "ranking/qrels.txt.gz"),
}
