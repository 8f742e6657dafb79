"""Entities: a query is an entity type, and an item is a span, or an occurrence of an entity's text.

Item ids are "page::first-last" for tokens, counted from 1; "page::start-end" for character offsets; and "page::text#n"
otherwise.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from evalcore import ids
from evalcore.arrays import Ints, run_starts, stable_order
from evalcore.ids import Ids
from evalcore.notes import NoteKind
from evalcore.readers import folders, table_formats
from evalcore.readers.entities import layouts, standoff
from evalcore.readers.entities.annotations import UNTYPED, Annotations, Entity
from evalcore.readers.facts import Facts
from evalcore.readers.records import Records
from evalcore.readers.source import Source
from evalcore.settings import Settings
from evalcore.tasks import entity_fit, entity_overlap, entity_questions, normalization, ordering, sequences
from evalcore.tasks.items import EXAMPLE_QUERIES, Items, numbered, unnumbered
from evalcore.tasks.normalization import Normalizer
from evalcore.tasks.questions import Pair, Question, contexts
from evalcore.tasks.task import SeriesColumns, Starter, Task, as_truth

# A sentence's key has its page in the high bits, and the position of its first token in these.
_POSITION_BITS = 32

Spans = Literal["tokens", "offsets", "text"]


def read_entities(source: Source) -> Items:
    pages = standoff.brat_pages(source) or folders.pages(source, bundles=False)
    files = {name: layouts.read(page, name) for name, page in pages}
    entities = [entity for file in files.values() for entity in file.entities]
    tagged = {name: page for file in files.values() for name, page in file.tagged.items()}
    spans = _told_apart_by(source, entities, is_tagged=bool(tagged))
    normalizer = Normalizer.of(source.settings)
    if normalizer and spans != "text":
        text = "`normalize` and `replace` change nothing, as its entities match by span. `match: bag` compares texts"
        source.note(text, NoteKind.SETTINGS)
    if source.settings.ignore_types:
        entities = _untyped(entities, has_spans=spans != "text")
    types, type_of = ids.encode_sorted(ids.as_ids([entity.type for entity in entities]))
    if spans == "text":
        texts = normalizer.each(ids.as_ids([entity.text for entity in entities]))
        item = numbered(type_of, ids.join("::", ids.as_ids([entity.page for entity in entities]), texts))
    else:
        item = ids.as_ids([f"{entity.page}::{entity.span}" for entity in entities])
        type_of, item = _once_each(source, entities, types, type_of, item)

    side = entity_fit.passage_table({name: text for file in files.values() for name, text in file.passages.items()})
    facts = replace(_page_facts(source, files, entities), spans=spans if entities or tagged else None)
    if spans == "tokens":
        side = entity_fit.token_table(tagged)
        facts = replace(facts, tokens={name: len(page) for name, page in tagged.items()})
    elif side is None:
        side = entity_questions.running_text_table(tagged)
    # The rank is the entity's place in the reading order, which alignment needs.
    order = stable_order(type_of)
    return Items(types, type_of[order], item.take(order), order + 1, np.full(len(order), np.nan), facts, side)


def _untyped(entities: Sequence[Entity], *, has_spans: bool) -> list[Entity]:
    """A span that has several types is one entity. One that has a type twice stays twice, for `duplicates`."""
    first_types: dict[tuple[str, str], str] = {}
    return [
        entity._replace(type=UNTYPED)
        for entity in entities
        if not has_spans or first_types.setdefault((entity.page, entity.span), entity.type) == entity.type
    ]


def restate(pair: Pair, normalizer: Normalizer, settings: Settings) -> Pair:
    entity_type, item = pair
    page, _, rest = item.partition("::")
    text, has_number, number = rest.rpartition("#")
    if has_number and number.isdecimal():
        item = f"{page}::{normalizer(text)}#{number}"
    return UNTYPED if settings.ignore_types else entity_type, item


def _told_apart_by(source: Source, entities: Sequence[Entity], *, is_tagged: bool) -> Spans:
    chosen = source.settings.match
    have_spans = all(entity.span for entity in entities)
    if chosen not in ("bag", "aligned"):
        if have_spans:
            return "tokens" if is_tagged else "offsets" if entities else "text"
        if chosen is not None or is_tagged:
            raise source.error("a list without offsets cannot match by span. Use `match: bag` or `match: aligned`")
    for entity in entities:
        if not entity.text:
            raise source.error("an entity has no text, so it can only match by span", entity.place)
    return "text"


def _page_facts(source: Source, files: Mapping[str, Annotations], entities: Sequence[Entity]) -> Facts:
    named = {entity.page for entity in entities}
    if folders.is_folder(source):
        pages = {page for name, file in files.items() for page in file.pages or [name]}
        return Facts(pages=sorted(pages))
    (file,) = files.values()
    # One table of several pages' entities does not name the pages that have none.
    is_sparse = file.pages is None or (not entities and not file.tagged and file.n_records is None)
    pages = named if is_sparse else {*(file.pages or ()), *named}
    return Facts(pages=sorted(pages), sparse=is_sparse, pairs_by=file.pairs_by, length=file.n_records)


def _once_each(source: Source, entities: list[Entity], types: Ids, type_of: Ints, item: Ids) -> tuple[Ints, Ids]:
    """Spans without repeats, which are a warning in the truth, and in a system as `duplicates` says."""
    # In the truth the value is a grade, on which repeats must agree. In a system it is a rank, which must not tie.
    value = np.zeros(len(item)) if source.is_truth else np.arange(len(item), dtype=np.float64)
    records = Records(source, types, type_of, item, value, lambda row: entities[row].place, "rank")
    kept = ordering.judgments(records) if source.is_truth else ordering.ranked(records)
    return kept.query, kept.item


def _split(item: Ids) -> tuple[Ids, Ids]:
    """Each item's page, and the rest of its id."""
    parts = pc.split_pattern(item, "::", max_splits=1)
    return pc.list_element(parts, 0), pc.list_element(parts, 1)


def units(item: Ids, inputs: Sequence[Items]) -> Ids:
    """The sentence of a span; else the page; else, in a single list, the entity itself."""
    page, span = _split(item)
    token_tables = [table for table in map(entity_fit.tokens_of, inputs) if table is not None]
    openings = [table.filter(table["opens"]).select(["page", "position"]) for table in token_tables]
    if openings and max(map(len, openings)) > 1:
        opens = pa.concat_tables(openings)
        pages, codes = ids.encode(ids.concat([opens["page"], page]))
        first_token = pc.list_element(pc.split_pattern(span, "-"), 0).cast(pa.int64()).to_numpy()
        positions = np.concatenate([opens["position"].to_numpy(), first_token])
        keys = (codes.astype(np.int64) << _POSITION_BITS) + positions
        starts = np.union1d(keys[: len(opens)], np.arange(len(pages)) << _POSITION_BITS)
        sentence = starts[np.searchsorted(starts, keys[len(opens) :], "right") - 1]
        return ids.join("::", page, sentence % (1 << _POSITION_BITS))
    if len({name for items in inputs for name in items.facts.pages or ()}) > 1:
        return page
    return unnumbered(item) if any(items.facts.spans == "text" for items in inputs) else item


def documents(items: Items) -> tuple[Ids, Callable[[Ids], Ids]]:
    """An input's pages, and a function from `units` to theirs. In one file of tagged records, they are the records."""
    pages = ids.as_ids(items.facts.pages or [])
    tokens = entity_fit.tokens_of(items)
    if len(pages) > 1 or tokens is None or tokens["record"].null_count:
        return pages, lambda units: pc.list_element(pc.split_pattern(units, "::", max_splits=1), 0)
    records = ids.as_ids(tokens["record"])

    def record_of(units: Ids) -> Ids:
        first_token = pc.list_element(pc.split_pattern(_split(units)[1], "-"), 0).cast(pa.int64()).to_numpy()
        return records.take(np.maximum(first_token - 1, 0))

    return pc.unique(records), record_of


def _sequences(items: Items) -> sequences.Sequences:
    page, text = _split(unnumbered(items.item))
    pages = page.to_pylist()
    tokens = ids.join("\t", items.query_ids(), text).to_pylist()
    by_page: dict[str, list[int]] = {}
    for row in np.argsort(items.rank):
        by_page.setdefault(pages[row], []).append(row)
    return {name: (np.array(rows), [tokens[row] for row in rows]) for name, rows in by_page.items()}


def match(system: Items, truth: Items, settings: Settings) -> Ints:
    if settings.match == "hipe":
        return entity_overlap.match_as_hipe(system, truth)
    if settings.match == "overlap":
        return entity_overlap.match(system, truth)
    return sequences.match(_sequences, system, truth, settings)


def unify(systems: list[Items], settings: Settings) -> list[Items]:
    if settings.matches_by_overlap:
        return entity_overlap.unify(systems)
    return sequences.unify(_sequences, systems, settings)


def context(wanted: list[Pair], systems: list[Items]) -> list[str]:
    """An entity in brackets, among the tokens or characters around it."""
    return contexts(entity_questions.excerpts(_sequences, wanted, systems))


def questions(wanted: Sequence[Pair], systems: Sequence[Items], settings: Settings) -> list[Question]:
    counts_tokens = any(system.facts.spans == "tokens" for system in systems)
    asked = [
        entity_questions.question(entity_type, item, excerpt, counts_tokens=counts_tokens)
        for (entity_type, item), excerpt in zip(
            wanted, entity_questions.excerpts(_sequences, wanted, systems), strict=True
        )
    ]
    if settings.matches_by_overlap:
        return [replace(question, hint=entity_questions.OVERLAP_HINT) for question in asked]
    if (hint := normalization.hint(settings)) and any(system.facts.spans == "text" for system in systems):
        return [replace(question, hint=f"{question.hint} {hint}".strip()) for question in asked]
    return asked


def examples(items: Items) -> list[str]:
    """The first entity of each of a few types; a span among its neighbours, so that an offset that is off shows."""
    rows = run_starts(items.query)[:EXAMPLE_QUERIES]
    first = list(zip(items.queries.take(items.query[rows]).to_pylist(), items.item.take(rows).to_pylist(), strict=True))
    around = [""] * len(first) if items.facts.spans == "text" else context(first, [items])
    return [f"{kind}: {item} {shown}".strip() for (kind, item), shown in zip(first, around, strict=True)]


TASK = Task(
    name="entities",
    measures=("SetF(avg=micro)", "SetP(avg=micro)", "SetR(avg=micro)", "SetF"),
    query_noun=("entity type", "entity types"),
    unit_noun=("passage", "passages"),
    read_systems=lambda source: {"": read_entities(source)},
    read_truth=lambda source: as_truth(read_entities(replace(source, is_truth=True))),
    keys=(
        "match",
        "column",
        "truth_column",
        "tag_names",
        "duplicates",
        "page_id",
        "ignore_types",
        "normalize",
        "replace",
    ),
    formats=(*layouts.LINE_FORMATS, "list", *table_formats.all_names()),
    shape="typed bag",
    starter=Starter(
        systems="tagged/*.tsv",
        truth="truth.tsv",
        options=("column: -1  # a heading or a number", "match: bag  # if systems read different text"),
    ),
    shares_truth=True,
    folders=True,
    match=match,
    unify=unify,
    restate=restate,
    series_columns=SeriesColumns(keeps_index=False),
    conflict=entity_fit.conflict,
    doubts=entity_fit.doubts,
    units=units,
    documents=documents,
    pages=lambda item: _split(item)[0],
    context=context,
    questions=questions,
    headings={"items": "Page"},
    examples=examples,
)
