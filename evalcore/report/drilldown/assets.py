"""The texts and pictures that the opened queries show. Each that is not shown says why, and is counted."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from evalcore import ids
from evalcore.errors import InputError, counted
from evalcore.ids import Ids
from evalcore.material import Lookup, Material
from evalcore.settings import Side

#: In characters. A passage fits, and a long document shows its start.
LONGEST_TEXT = 2_000
MOST_PICTURE_BYTES = 3_500_000
MOST_PICTURES = 1_500
# Of the files that are decoded, which takes about a second for each 10 MB.
_MOST_FILE_BYTES = 60_000_000
#: In pixels: for a page, on which print can still be read; and for an item in a list.
PAGE_SIDE = 1400
THUMBNAIL_SIDE = 240

_NO_PICTURE = {"missing": "no picture"}
_UNREADABLE = {"missing": "the picture cannot be read"}
_OUTSIDE = {"missing": "the box lies outside the picture"}
_NO_ROOM = {"missing": "picture left out, for size"}

Box = tuple[float, float, float, float]
Json = dict[str, Any]


class _Picture(NamedTuple):
    #: What it is a picture of; and its file, or None if it has none.
    key: str
    path: str | None
    box: Box | None
    longest_side: int


class Assets:
    def __init__(self, material: Material, wanted: Mapping[Side, Ids]) -> None:
        """`wanted` has every key that `show` will be asked for."""
        self._texts = {side: _as_dict(lookup, wanted[side]) for side, lookup in material.texts.items()}
        self._paths = {side: _as_dict(lookup, wanted[side]) for side, lookup in material.pictures.items()}
        self._pictures: dict[_Picture, int] = {}
        self._without_text: dict[tuple[Side, str], None] = {}

    def text(self, side: Side, key: str, longest: int = LONGEST_TEXT) -> str | None:
        text = self._texts.get(side, {}).get(key)
        return text if text is None or len(text) <= longest else f"{text[:longest]}… [cut]"

    def show(self, side: Side, key: str, longest_side: int, box: Box | None = None, *, is_sought: bool = True) -> Json:
        """A `text`, which is null if it is missing, and a `picture`'s index; each only if the config gives such.

        Only what systems return has been sought, so nothing else counts as missing.
        """
        shown: Json = {}
        if side in self._texts and (is_sought or key in self._texts[side]):
            shown["text"] = self.text(side, key)
            if shown["text"] is None:
                self._without_text[side, key] = None
        if side in self._paths and (is_sought or key in self._paths[side]):
            picture = _Picture(key, self._paths[side].get(key), box, longest_side)
            shown["picture"] = self._pictures.setdefault(picture, len(self._pictures))
        return shown

    def checkpoint(self) -> tuple[int, int]:
        return len(self._pictures), len(self._without_text)

    def forget_since(self, checkpoint: tuple[int, int]) -> None:
        """Undo `show` for a query that turned out not to fit."""
        n_pictures, n_without_text = checkpoint
        while len(self._pictures) > n_pictures:
            self._pictures.popitem()
        while len(self._without_text) > n_without_text:
            self._without_text.popitem()

    def finish(self, room: int) -> tuple[list[Json], list[str]]:
        """Each picture by its index, within `room` bytes, and sentences on what is not shown."""
        pictures = list(_encoded(list(self._pictures), min(room, MOST_PICTURE_BYTES))) if self._pictures else []
        reasons = Counter(picture.get("missing") for picture in pictures)
        n_missing = sum(reasons[reason["missing"]] for reason in (_NO_PICTURE, _UNREADABLE, _OUTSIDE))
        sentences = []
        if self._without_text:
            sentences.append(f"Shown as missing: {counted(len(self._without_text), 'text')}.")
        if n_missing:
            sentences.append(f"Shown as missing or unreadable: {counted(n_missing, 'picture')}.")
        if n_left_out := reasons[_NO_ROOM["missing"]]:
            sentences.append(f"Left out for size: {n_left_out:,} of {counted(len(pictures), 'picture')}.")
        return pictures, sentences


def _as_dict(lookup: Lookup, wanted: Ids) -> dict[str, str]:
    keys = ids.union([wanted])
    pairs = zip(keys.to_pylist(), lookup.of(keys).to_pylist(), strict=True)
    return {key: value for key, value in pairs if value is not None}


def _encoded(wanted: Sequence[_Picture], room: int) -> Iterator[Json]:
    """In order, until the room is used up."""
    affordable = _affordable(wanted)
    crops = _crops([picture for picture in affordable if picture.box])
    n_bytes = 0
    for picture in wanted:
        if picture.path is None:
            yield _NO_PICTURE
        elif picture not in affordable or n_bytes > room:
            yield _NO_ROOM
        else:
            encoded = crops[picture] if picture.box else _whole(picture.path, picture.longest_side)
            n_bytes += len(encoded.get("address", ""))
            yield encoded if n_bytes <= room else _NO_ROOM


def _affordable(wanted: Sequence[_Picture]) -> dict[_Picture, None]:
    """The first pictures, as far as there is time to decode their files."""
    chosen: dict[_Picture, None] = {}
    paths = set()
    file_bytes = 0
    for picture in wanted:
        if picture.path is None or len(chosen) == MOST_PICTURES:
            continue
        if picture.path not in paths and file_bytes <= _MOST_FILE_BYTES:
            paths.add(picture.path)
            file_bytes += Path(picture.path).stat().st_size if Path(picture.path).exists() else 0
        if picture.path in paths:
            chosen[picture] = None
    return chosen


def _whole(path: str, longest_side: int) -> Json:
    # Pillow is slow to import, and most reports have no picture.
    from evalcore.report import pictures

    try:
        return {"address": pictures.embedded(path, longest_side)}
    except InputError:
        return _UNREADABLE


def _crops(wanted: Sequence[_Picture]) -> dict[_Picture, Json]:
    """Each page is decoded once."""
    from evalcore.report import pictures

    by_path: dict[str, list[_Picture]] = {}
    for picture in wanted:
        by_path.setdefault(str(picture.path), []).append(picture)
    crops: dict[_Picture, Json] = {}
    for path, on_page in by_path.items():
        try:
            page = pictures.decoded(path)
        except InputError:
            crops |= dict.fromkeys(on_page, _UNREADABLE)
            continue
        for picture in on_page:
            crop = pictures.crop(page, picture.box) if picture.box else None
            crops[picture] = {"address": crop.address, "box": crop.box} if crop else _OUTSIDE
    return crops
