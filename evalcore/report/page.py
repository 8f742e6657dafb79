"""`report.html` and `index.html`: single files that work offline."""

import base64
import hashlib
import sys
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple
from urllib.parse import quote

import jinja2
from markupsafe import Markup

from evalcore import __version__, understood
from evalcore.errors import counted
from evalcore.measures.views import VIEWS
from evalcore.report import across_benchmarks, charts, judging, sections, wording
from evalcore.report.boards import Board
from evalcore.report.drawing import svg
from evalcore.report.results import BASIS_TITLES, MATRIX_SYSTEMS, Results, number, p_text
from evalcore.report.rows import Verdict

if TYPE_CHECKING:
    from evalcore.report.drilldown.data import Drilldown

# Beyond this, the report points to inputs.csv.
_MOST_INPUTS = 12
_DRILLDOWN_SCRIPTS = ("elements.js", "exhibits.js", "drilldown.js")


@cache
def _environment() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("evalcore.report"),
        autoescape=True,
        trim_blocks=True,
        lstrip_blocks=True,
        undefined=jinja2.StrictUndefined,
    )
    environment.filters |= {"number": number, "p": p_text, "svg": svg.render, "counted": counted, "url": quote}
    environment.globals |= {"titles": BASIS_TITLES, "version": __version__, "wording": wording, "Verdict": Verdict}
    return environment


def compile_templates() -> None:
    """Do now what the first report would, for a process that has time to spare."""
    environment = _environment()
    for name in environment.list_templates(extensions=["html"]):
        environment.get_template(name)


def fragment(template: str, **values: object) -> str:
    """HTML for another's page, such as a notebook."""
    return _environment().get_template(template).render(**values)


def _script(*files: str) -> dict[str, str]:
    """A page's one script, and the hash by which its Content-Security-Policy lets that run and no other."""
    environment = _environment()
    assert environment.loader is not None
    code = "\n".join(environment.loader.get_source(environment, file)[0] for file in files)
    return {"script": Markup(code), "script_hash": base64.b64encode(hashlib.sha256(code.encode()).digest()).decode()}


class Extent(NamedTuple):
    """How much a report shows that would otherwise be over its cap."""

    #: Of systems in a table, beside the baseline; and of warnings.
    rows: int
    #: Of measures with tests, and of groupings.
    tabs: int


def shrinking_extents(results: Results) -> Iterator[Extent]:
    """Rows are halved first, and then tabs."""
    rows = max(len(results.standing(*results.headline)), len(results.notes), MATRIX_SYSTEMS)
    tabs = sections.DETAILED_MEASURES
    while rows > MATRIX_SYSTEMS:
        rows = max(rows // 2, MATRIX_SYSTEMS)
        yield Extent(rows, tabs)
    while tabs > 1:
        tabs //= 2
        yield Extent(rows, tabs)


def report(results: Results, drilldown: "Drilldown | None" = None, extent: Extent | None = None) -> str:
    """One benchmark's page."""
    most_rows, most_tabs = extent or (sys.maxsize, sys.maxsize)
    task = results.benchmark.task
    view = VIEWS.get(task.name)
    by_basis = {basis: sections.section(results, basis, most_rows, most_tabs) for basis in results.measures}
    has_trials = any(row.trials is not None for measure in results.specs for row in results.summary("truth", measure))
    template = _environment().get_template("report.html")
    return template.render(
        results=results,
        task=task,
        assessors=judging.assessors(results),
        sections=by_basis,
        system_count=max((len(section.standing) for section in by_basis.values()), default=0),
        size_charts=list(charts.set_size(results).values()) if has_trials else [],
        inputs=[
            (each, understood.counts(each, results.benchmark))
            for each in understood.representative(results.inputs, _MOST_INPUTS)
        ],
        guarantees=sections.guarantees(results),
        group_boards=dict(islice(_group_boards(results).items(), most_tabs)),
        extent=extent,
        most_rows=most_rows,
        view=view,
        system_views=sections.system_views(results, view),
        drilldown=drilldown,
        **_script("script.js", *(_DRILLDOWN_SCRIPTS if drilldown else ())),
    )


def _group_boards(results: Results) -> Mapping[str, object]:
    if "groupings" not in results.tables:
        return {}
    # This brings in the reader of groups, which other runs do without.
    from evalcore.report import by_group

    return by_group.boards(results)


def index(benchmarks: Mapping[str, Results], means: Mapping[str, Board]) -> str:
    """Systems × benchmarks: the tables of `means` by their titles, and ranks. `benchmarks` is by folder."""
    columns = {folder: across_benchmarks.column(results) for folder, results in benchmarks.items()}
    template = _environment().get_template("index.html")
    return template.render(
        benchmarks=benchmarks,
        means=means,
        columns=columns,
        groups=across_benchmarks.groups(columns),
        **_script("script.js"),
    )
