"""Where the data is, and the collections of ranked lists."""

import os
from pathlib import Path

_CHECKOUT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("EVALCORE_DATA", _CHECKOUT.parent / "shared/data"))
EXAMPLES = _CHECKOUT / "examples/data"

#: The form of the model of grades was worked out on these. The held-out ones were first tried when it was finished.
DEVELOPED_ON = ("robust03", "ehealth2015", "ehealth2018", "dl19", "dl20")
HELD_OUT = ("web2012", "dl19-later", "dl20-later")
WITH_MODEL_JUDGES = ("dl19", "dl20")
#: The runs and the qrels of each.
RANKED = {
    **{name: (DATA / name / "runs/*", DATA / name / "qrels.txt") for name in (*DEVELOPED_ON, "web2012")},
    **{f"{name}-later": (DATA / name / "runs-later/*", DATA / name / "qrels.txt") for name in ("dl19", "dl20")},
    "digit-search": (EXAMPLES / "ranking/runs/*", EXAMPLES / "ranking/qrels.txt.gz"),
}
