"""Recognised text: each system's page against the truth's, or else against a model's or the consensus text."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

from evalcore.measures import edit_script
from evalcore.report.drilldown.assets import Assets, Json
from evalcore.report.drilldown.exhibit import Exhibit, on_queries
from evalcore.tasks import text

#: A diff ends after this many characters of its two sides together, which is about ten full pages of each.
LONGEST_DIFF = 60_000
# Many systems share this many, so that one page never takes all the room.
_CHARACTERS_A_PAGE = 400_000


@dataclass
class TextDiffs(Exhibit):
    """An output has a diff by `characters` and one by `words`."""

    #: For each system, by page.
    texts: list[dict[str, str]] = field(default_factory=list)

    kind = "textDiffs"

    def add(self, system: str) -> None:
        self.texts.append(text.texts(self.evidence.items(system, self.units)))

    def overview(self, system: str) -> Json:
        totals = self.evidence.on_truth(system).totals
        return {"edits": totals} if totals else {}

    def case(self, unit: str, assets: Assets) -> Json:
        settings = self.evidence.benchmark.settings
        reference = self._references.get(unit, "")
        characters = text.characters(reference, settings)
        longest = min(LONGEST_DIFF, _CHARACTERS_A_PAGE // len(self.texts))
        outputs = [
            {
                "isMissing": unit not in texts,
                "characters": diff(characters, text.characters(texts.get(unit, ""), settings), "", longest),
                "words": diff(reference.split(), texts.get(unit, "").split(), " ", longest),
            }
            for texts in self.texts
        ]
        return {"outputs": outputs}

    @cached_property
    def _references(self) -> dict[str, str]:
        if self.evidence.model_labels is not None:
            return text.texts(on_queries(self.evidence.model_labels, self.units))
        return text.texts(self.basis.items) if self.basis else dict(self.evidence.consensus_text)


def diff(reference: Sequence[str], hypothesis: Sequence[str], separator: str, longest: int) -> Json:
    """The counts of the whole, and `segments` up to about `longest` characters: a text, or [reference, hypothesis].

    >>> diff("a cat", "a cut!", "", longest=100)["segments"]
    ['a c', ['a', 'u'], 't', ['', '!']]
    """
    stretches = list(edit_script.stretches(reference, hypothesis))
    segments: list[str | list[str]] = []
    room = longest
    is_cut = False
    for stretch in stretches:
        sides = [separator.join(stretch.reference), separator.join(stretch.hypothesis)]
        if sum(map(len, sides)) > room:
            sides = [side[: room // 2] for side in sides]
            is_cut = True
        room -= sum(map(len, sides))
        segments.append(sides[0] if stretch.is_equal else sides)
        if is_cut:
            break
    return {"segments": segments, "isCut": is_cut, "edits": edit_script.totals(stretches)}
