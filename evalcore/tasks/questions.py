"""An item put as a question that a person can answer by looking."""

from dataclasses import dataclass

#: A query and an item.
Pair = tuple[str, str]


@dataclass(frozen=True)
class Excerpt:
    """A word or an entity among its neighbours, as a system read them. Those end and start with their separator."""

    before: str
    marked: str
    after: str
    #: How far through the page's text it stands, from 0 to 1.
    position: float

    def __str__(self) -> str:
        return f"{self.before}[{self.marked}]{self.after}"

    @staticmethod
    def of_tokens(tokens: list[str], start: int, end: int, reach: int, separator: str = " ") -> "Excerpt":
        """
        >>> str(Excerpt.of_tokens(["a", "b", "c", "d"], 1, 2, reach=1))
        'a [b] c'
        """
        return Excerpt(
            before="".join(token + separator for token in tokens[max(0, start - reach) : start]),
            marked=separator.join(tokens[start:end]),
            after="".join(separator + token for token in tokens[end : end + reach]),
            position=start / max(len(tokens), 1),
        )


@dataclass(frozen=True)
class Question:
    """Yes means that the item is right, or relevant."""

    text: str
    #: What to heed in answering.
    hint: str = ""
    excerpt: Excerpt | None = None
    #: The item's x, y, width and height in the picture of its page.
    box: tuple[float, float, float, float] | None = None
    #: Whether the excerpt is all that it takes to answer.
    is_self_contained: bool = False


def at_least(count: int) -> str:
    """The end of a question about one of a bag's items, which asks for its `count`th occurrence."""
    return "" if count == 1 else " at least twice" if count == 2 else f" at least {count:,} times"


def contexts(excerpts: list[Excerpt | None]) -> list[str]:
    """The column `context` of a sheet."""
    return [str(excerpt or "") for excerpt in excerpts]
