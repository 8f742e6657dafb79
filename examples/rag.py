"""A small retrieval-augmented-generation example: questions about a harbour's log, two retrievers and a judge.

The log is generated, so its truth is exact. The judge is simulated, and errs as lenient LLM judges do: it often accepts
a passage that is about the right ship, but does not answer the question.
"""

import json
import math
import random
import re
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

DATA = Path(__file__).parent / "data/rag"
SHIPS = ("Albatross", "Beacon", "Curlew", "Dolphin", "Egret", "Fulmar", "Gannet", "Heron", "Iris", "Juno")
PORTS = ("Bergen", "Cadiz", "Danzig", "Genoa", "Leith", "Riga")
# For each topic: its question, the ways in which the log answers it, and the answers.
TOPICS = {
    "cargo": (
        "What cargo did the {ship} carry?",
        ("The {ship} came from {port} with a cargo of {fact}.", "The {ship} was carrying {fact} to {port}."),
        ("timber", "salt", "wool", "grain"),
    ),
    "repair": (
        "Which repairs did the {ship} need?",
        ("The {ship} put in at {port} for repairs to her {fact}.", "At {port} the {ship} had her {fact} repaired."),
        ("rudder", "mainmast", "hull", "pumps"),
    ),
    "delay": (
        "What delayed the {ship}?",
        ("The {ship} was delayed off {port} by {fact}.", "After delays from {fact}, the {ship} reached {port}."),
        ("fog", "ice", "a gale", "quarantine"),
    ),
}
DEPTH = 5
# BM25's usual constants.
K1 = 1.2
B = 0.75
# The chance that the judge says yes to a passage that answers, to another of the same ship, and to any other.
YES_IF_RIGHT = 0.95
YES_IF_SAME_SHIP = 0.5
YES_OTHERWISE = 0.05


@dataclass(frozen=True)
class Text:
    """A question or a passage."""

    ship: str
    topic: str
    text: str


def words(text: str) -> list[str]:
    return re.findall(r"\w+", text.lower())


def trigrams(text: str) -> list[str]:
    return [word[start : start + 3] for word in words(text) for start in range(max(len(word) - 2, 1))]


def bm25(question: str, passages: dict[str, Text], terms_of: Callable[[str], list[str]]) -> list[str]:
    """The ids of the best passages."""
    counts = {name: Counter(terms_of(passage.text)) for name, passage in passages.items()}
    frequency = Counter(term for terms in counts.values() for term in terms)
    mean_length = sum(terms.total() for terms in counts.values()) / len(counts)

    def weight(term: str, terms: Counter[str]) -> float:
        idf = math.log(1 + (len(counts) - frequency[term] + 0.5) / (frequency[term] + 0.5))
        return idf * terms[term] * (K1 + 1) / (terms[term] + K1 * (1 - B + B * terms.total() / mean_length))

    return sorted(counts, key=lambda name: -sum(weight(term, counts[name]) for term in terms_of(question)))[:DEPTH]


def write(name: str, lines: Iterable[str]) -> None:
    (DATA / name).parent.mkdir(parents=True, exist_ok=True)
    (DATA / name).write_text("".join(f"{line}\n" for line in lines), "utf-8")


def main() -> None:
    rng = random.Random(0)
    questions: dict[str, Text] = {}
    passages: dict[str, Text] = {}
    for ship in SHIPS:
        for topic, (question, entries, facts) in TOPICS.items():
            questions[f"q{len(questions) + 1}"] = Text(ship, topic, question.format(ship=ship))
            for _ in range(rng.randint(2, 5)):
                entry = rng.choice(entries).format(ship=ship, port=rng.choice(PORTS), fact=rng.choice(facts))
                passages[f"p{len(passages) + 1}"] = Text(ship, topic, entry)
    write("questions.tsv", (f"{name}\t{question.text}" for name, question in questions.items()))
    write("passages.tsv", (f"{name}\t{passage.text}" for name, passage in passages.items()))

    pool: set[tuple[str, str]] = set()
    for system, terms_of in (("words", words), ("trigrams", trigrams)):
        run = {name: bm25(question.text, passages, terms_of) for name, question in questions.items()}
        write(f"runs/{system}.jsonl", (json.dumps({"query": name, "retrieved_ids": ids}) for name, ids in run.items()))
        pool.update((name, item) for name, ids in run.items() for item in ids)

    truth = ["query,item,relevance"]
    labels = []
    for query, item in sorted(pool):
        is_same_ship = questions[query].ship == passages[item].ship
        is_right = is_same_ship and questions[query].topic == passages[item].topic
        chance = YES_IF_RIGHT if is_right else YES_IF_SAME_SHIP if is_same_ship else YES_OTHERWISE
        truth.append(f"{query},{item},{int(is_right)}")
        labels.append(json.dumps({"query": query, "item": item, "relevance": "yes" if rng.random() < chance else "no"}))
    write("truth.csv", truth)
    write("llm.jsonl", labels)


if __name__ == "__main__":
    main()
