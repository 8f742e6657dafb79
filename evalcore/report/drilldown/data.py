"""All that the drill-down embeds, within its caps, and in words what those leave out."""

import base64
import json
from dataclasses import dataclass

import numpy as np
from markupsafe import Markup

from evalcore import ids
from evalcore.config.benchmark import Benchmark
from evalcore.errors import counted
from evalcore.report import wording
from evalcore.report.drilldown import values
from evalcore.report.drilldown.assets import LONGEST_TEXT, MOST_PICTURE_BYTES, Assets, Json
from evalcore.report.drilldown.exhibit import Evidence, Exhibit
from evalcore.report.results import MATRIX_SYSTEMS, Results

#: Of the systems' outputs and the texts.
MOST_CASE_BYTES = 4_000_000
#: The systems that can be opened are read again, so they have at most this many items, unless they are the first two.
MOST_ITEMS = 10_000_000
_LONGEST_TITLE = 150
_MB = 1_000_000


@dataclass(frozen=True)
class Drilldown:
    #: JSON that is safe inside a script element.
    data: Markup
    #: The caps, and what is left out or missing.
    notes: list[str]
    #: How much of `data` is outputs, texts and pictures.
    case_bytes: int


def drilldown(results: Results, evidence: Evidence, report_cap: int, room: int | None = None) -> Drilldown | None:
    """None if no measure has a value for single units.

    `room` is what the rest of the report leaves of its cap for outputs, texts and pictures, in bytes.
    """
    if "unit_values" not in results.tables:
        return None
    benchmark = results.benchmark
    basis, leading = results.headline
    systems = [row.system for row in results.standing(basis, leading)]
    units = ids.as_ids(results.tables["units"]["unit"])
    opened = _opened_systems(results, evidence, systems)

    exhibit_type = _exhibit_type(benchmark)
    exhibit = exhibit_type(evidence, units[: min(exhibit_type.most_units, exhibit_type.most_outputs // len(opened))])
    for system in opened:
        exhibit.add(system)
    keys = exhibit.keys() if evidence.material else {}
    if keys:
        keys[exhibit.side] = ids.concat([keys[exhibit.side], units])
    assets = Assets(evidence.material, keys)
    room = MOST_CASE_BYTES + MOST_PICTURE_BYTES if room is None else room
    for_pictures = min(MOST_PICTURE_BYTES, room // 2) if evidence.material.pictures else 0
    cases = _cases(exhibit, assets, min(MOST_CASE_BYTES, room - for_pictures))
    case_bytes = sum(len(case.encode()) for case in cases)
    pictures, asset_notes = assets.finish(room - case_bytes)
    case_bytes += sum(len(picture.get("address", "")) for picture in pictures)

    series = results.tables["unit_values"].to_pylist()
    data = {
        "kind": exhibit.kind,
        "nouns": benchmark.task.unit_noun,
        "basis": basis,
        "hasModelLabels": evidence.model_labels is not None,
        "isChecked": results.is_checked(basis),
        "itemsAreIds": benchmark.task.items_are_ids,
        "matchesByOverlap": benchmark.settings.overlap is not None,
        "systems": systems,
        "baseline": results.settings.baseline,
        "units": units.to_pylist(),
        "allUnits": series[0]["all_units"],
        "titles": [assets.text(exhibit.side, unit, _LONGEST_TITLE) for unit in units.to_pylist()] if keys else [],
        "measures": [
            {
                "label": wording.measure_on(basis, row["measure"]),
                "higherIsBetter": row["higher_is_better"],
                "areWhole": _are_whole(row["values"]),
                "values": base64.b64encode(row["values"]).decode(),
            }
            for row in series
        ],
        "opened": opened,
        "overviews": [exhibit.overview(system) for system in opened] if basis == "truth" else [],
        "pictures": pictures,
    }
    # The cases were written out to learn their size.
    text = f'{_as_json(data)[:-1]},"cases":[{",".join(cases)}]}}'
    notes = _left_out(results, len(systems), len(opened), len(units), len(cases))
    return Drilldown(Markup(text), [*notes, *asset_notes, _caps(report_cap)], case_bytes)


def _exhibit_type(benchmark: Benchmark) -> type[Exhibit]:
    """Each brings in its task's own modules, so only the one that is needed is imported."""
    task = benchmark.task
    if task.shape == "ranked":
        from evalcore.report.drilldown.top_items import TopItems

        return TopItems
    if task.shape == "classes":
        from evalcore.report.drilldown.sample_labels import SampleLabels

        return SampleLabels
    if task.shape == "typed bag":
        from evalcore.report.drilldown.entity_errors import EntityErrors

        return EntityErrors
    if task.name == "text":
        from evalcore.report.drilldown.text_diffs import TextDiffs

        return TextDiffs
    from evalcore.report.drilldown.bag_differences import BagDifferences

    return BagDifferences


def _opened_systems(results: Results, evidence: Evidence, systems: list[str]) -> list[str]:
    """All of a few systems, or the leading ones of many; and the baseline."""
    most = len(systems) if len(systems) <= MATRIX_SYSTEMS else values.LEADING_SYSTEMS
    n_items = 0
    for place, system in enumerate(systems[:most]):
        n_items += evidence.systems[system].n_items
        if n_items > MOST_ITEMS and place >= 2:
            most = place
            break
    return results.first_with_baseline(systems, most)


def _cases(exhibit: Exhibit, assets: Assets, room: int) -> list[str]:
    """The JSON of the first units, as many as fit."""
    cases = []
    n_bytes = 0
    for unit in exhibit.units.to_pylist():
        checkpoint = assets.checkpoint()
        case = _as_json({"heading": exhibit.heading(unit, assets), **exhibit.case(unit, assets)})
        n_bytes += len(case.encode())
        if n_bytes > room:
            assets.forget_since(checkpoint)
            break
        cases.append(case)
    return cases


def _are_whole(packed: bytes) -> bool:
    return not np.nan_to_num(np.frombuffer(packed, "<f4") % 1).any()


def _as_json(value: Json) -> str:
    # With no `<`, no text can end the script element or open a comment in it.
    return json.dumps(value, ensure_ascii=False, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")


def _left_out(results: Results, n_systems: int, n_opened: int, n_listed: int, n_cases: int) -> list[str]:
    noun = results.benchmark.task.unit_noun
    series = results.tables["unit_values"]
    n_units, n_measures = (series[name][0].as_py() for name in ("all_units", "all_measures"))
    chosen = "chosen for the leading systems' largest differences and most extreme values"
    sentences = []
    if n_listed < n_units:
        sentences.append(f"Listed: {n_listed:,} of {counted(n_units, *noun)}, {chosen}.")
    if len(series) < n_measures:
        sentences.append(f"Listed: {len(series)} of {n_measures} measures.")
    if n_cases < n_listed:
        sentences.append(f"Of the listed {noun[1]}, {n_cases:,} can be opened, {chosen}.")
    if n_opened < n_systems:
        with_baseline = "" if results.settings.baseline is None else ", with the baseline"
        sentences.append(f"Outputs are shown for the first {n_opened} of {n_systems:,} systems{with_baseline}.")
    return sentences or [f"Every {noun[0]} of every system is here."]


def _caps(report_cap: int) -> str:
    return (
        f"A report has at most {report_cap / _MB:g} MB. Within that it embeds at most {values.MOST_VALUES:,} values, "
        f"{MOST_CASE_BYTES / _MB:g} MB of outputs and texts, {LONGEST_TEXT:,} characters of a text, "
        f"and {MOST_PICTURE_BYTES / _MB:g} MB of pictures."
    )
