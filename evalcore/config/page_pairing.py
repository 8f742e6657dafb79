"""How much is taken off the names of a benchmark's pages, so that they pair across its inputs.

This is settled once, from the names in all inputs, since each input is then read by itself.
"""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from typing import get_args

from evalcore.config.inputs import Input, Inputs
from evalcore.errors import InputError
from evalcore.readers import listing
from evalcore.readers.source import Source
from evalcore.settings import PageNaming, Settings
from evalcore.tasks.task import Task


def page_naming(task: Task, settings: Settings, inputs: Inputs) -> PageNaming | None:
    """The naming that pairs most pages. Of equals, the one that takes least off, as judgments refer to the ids."""
    if not task.folders or settings.page_id is not None:
        return None
    # These bring in the readers of all pages, which the other tasks start without.
    from evalcore.readers import folders, page_ids

    given = [*filter(None, [inputs.truth]), *inputs.systems.values()]
    given += [judge for judge in inputs.model_judges.values() if not _is_bundle(judge)]
    sources = [Source(each.name, settings, each.data, is_truth=each is inputs.truth) for each in given]
    listed = [(source, listing.input_files(source.name)) for source in sources if folders.is_folder(source)]
    if not listed:
        return None
    bundles = [(source, _keys(task, source)) for source, each in zip(sources, given, strict=True) if _is_bundle(each)]

    best, most_pairs = None, -1
    for naming in (None, *get_args(PageNaming)):
        try:
            ids = [_folder_ids(source.with_settings(page_naming=naming), files) for source, files in listed]
        except InputError:
            continue
        ids += [page_ids.of_keys(source.with_settings(page_naming=naming), keys) for source, keys in bundles]
        if any(len(set(input_ids)) < len(input_ids) for input_ids in ids):
            continue
        inputs_with_page = Counter(page for input_ids in ids for page in input_ids)
        n_pairs = inputs_with_page.total() - len(inputs_with_page)
        if n_pairs > most_pairs:
            best, most_pairs = naming, n_pairs
        if len(inputs_with_page) == max(map(len, ids)):
            # One input has every page, so no naming can pair more.
            break
    return best


def _folder_ids(source: Source, files: list[str]) -> list[str | None]:
    from evalcore.readers import folders

    return list(folders.files_by_page(replace(source, notes=[]), files))


def _is_bundle(given: Input) -> bool:
    """A pipe is none, as it could not be read again."""
    return given.data is not None or Path(given.name).is_file()


def _keys(task: Task, source: Source) -> list[str]:
    try:
        return task.bundle_keys(source)
    except InputError:
        # It is reported when the input is read.
        return []
    finally:
        source.release()
