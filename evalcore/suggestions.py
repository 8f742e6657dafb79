"""The valid name that a user probably meant. A wrong suggestion is worse than none."""

import difflib
from collections.abc import Iterable

# What other tools, and plain speech, call our keys, values, tasks and commands. A synonym is offered only where its
# name is valid.
_SYNONYMS = {
    "measures": ("metric", "metrics", "scorers", "scoring"),
    "systems": ("run", "runs", "models", "predictions", "results", "submissions"),
    "truth": ("qrels", "gold", "gt", "ground_truth", "reference", "references", "labels", "judgments"),
    "partial_truth": ("partial", "judged", "partial_qrels"),
    "model_judges": ("judges", "llm_judge", "llm_judges", "model_labels", "llm_labels"),
    "benchmarks": ("datasets", "experiments", "tasks", "collections"),
    "output": ("out", "outdir", "out_dir", "output_dir", "results", "results_dir"),
    "depth": ("k", "cutoff", "top_k", "topk", "max_rank"),
    "min_relevance": ("rel", "relevance_level", "relevance_threshold", "rel_lvl"),
    "fields": ("columns", "column_names", "mapping"),
    "separator": ("sep", "delimiter"),
    "positive": ("pos_label", "positive_label", "positive_class"),
    "significance": ("stats", "statistics", "tests", "stat_test"),
    "test": ("stat_test", "method"),
    "resamples": ("permutations", "n_permutations", "iterations", "samples", "trials", "n_resamples"),
    "alpha": ("p", "max_p", "level", "gamma"),
    "seed": ("random_seed", "random_state"),
    "item": ("doc", "docno", "docid", "doc_id", "document"),
    "query": ("qid", "query_id", "topic"),
    "t": ("student", "ttest", "t-test", "t_test", "paired_t"),
    "randomization": ("fisher", "permutation"),
    "dawid_skene": ("ds", "em"),
    "uniform": ("majority", "vote"),
    "ranking": ("retrieval", "ir", "search", "rag", "reranking"),
    "spotting": ("kws", "keyword_spotting"),
    "labels": ("classification", "classes"),
    "text": ("ocr", "htr", "asr", "transcription"),
    "entities": ("ner", "spans", "tagging"),
    "structure": ("tables", "layout", "graphs"),
    "run": ("eval", "evaluate"),
    "check": ("validate", "lint"),
    "SetF": ("f1", "f", "f1_score", "fscore"),
    "Accuracy": ("acc",),
}
# difflib's similarity from which a name is taken to be misspelt. It lets about one letter in four be wrong.
_CLOSE = 0.75


def meant(word: str, valid: Iterable[str]) -> str | None:
    """The valid name that differs only in case, is a known synonym, or is close; None if there is none such.

    >>> meant("dept", ["depth", "truth"]), meant("metrics", ["ties", "measures"]), meant("colour", ["ties"])
    ('depth', 'measures', None)
    """
    word = word.casefold()
    # Of names that differ only in case, the first is offered.
    names = {name.casefold(): name for name in reversed(list(valid))}
    if word in names:
        return names[word]
    for name, synonyms in _SYNONYMS.items():
        if word in synonyms and name.casefold() in names:
            return names[name.casefold()]
    swapped = (word[:index] + word[index + 1] + word[index] + word[index + 2 :] for index in range(len(word) - 1))
    close = [candidate for candidate in swapped if candidate in names]
    close += difflib.get_close_matches(word, names, n=1, cutoff=_CLOSE)
    return names[close[0]] if close else None
