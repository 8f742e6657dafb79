"""What the columns of runs and judgments may be called."""

from evalcore.readers.columns import Preferred, Roles

_ITEM = (
    *("doc_id", "docno", "item_id", "document_id", "corpus_id", "passage_id", "pid", "did"),
    *("item", "doc", "document", "passage"),
)
_QUERY = ("query_id", "qid", "q_id", "topic_id", "topic", "query", "keyword")
_SCORE = ("score", "sim", "similarity", "confidence")
_GRADE = ("relevance", "rel", "grade", "judgment", "judgement")

#: What may put a list in order.
ORDER: Roles = {"score": _SCORE, "rank": ("rank", "position"), "distance": ("distance", "dist")}
KEYS: Roles = {"query": _QUERY, "item": _ITEM}
RUN: Roles = {**KEYS, **ORDER}
# BEIR calls a grade `score`, but beside a grade that is a system's.
TRUTH: Roles = {**KEYS, "relevance": Preferred(_GRADE, ("label",), ("score",))}
#: What parts a query's judgments, by `Settings.truth_groups`. `iteration` is ir_measures' second column of qrels.
TRUTH_GROUPS: dict[str, Roles] = {
    "subtopics": {"subtopic": Preferred(("subtopic_id", "subtopic", "intent_id", "intent", "aspect"), ("iteration",))},
    "assessors": {"group": Preferred(("group", "jg", "assessor", "annotator", "user"), ("iteration",))},
}

# A record for each query, with its lists.
QUERY_OF_LISTS = Preferred((*_QUERY, "question_id"), ("id",), ("question", "user_input"))
_RETRIEVED_IDS = (
    *("retrieved_ids", "retrieved_doc_ids", "retrieved_document_ids", "retrieved_context_ids", "retrieved_chunk_ids"),
    *("retrieved_passage_ids", "ranked_ids", "ranked_doc_ids", "reranked_ids", "predicted_ids", "pred_ids"),
    *(
        "result_ids",
        "returned_ids",
        "top_k_ids",
        "retrieved",
        "ranking",
        "ranked",
        "reranked",
        "ranked_list",
        "results",
        "hits",
    ),
    *("predictions", "prediction", "predicted", "recommendations", "top_k", "retrieval", "matches"),
)
_RETRIEVED_OBJECTS = (
    *("retrieved_docs", "retrieved_documents", "retrieved_passages", "retrieved_chunks", "retrieved_nodes"),
    *("predicted_documents", "candidates", "candidate_ids", "ctxs"),
)
#: Lists that a file may hold as either the output or the truth.
ID_LISTS = (
    *("doc_ids", "docnos", "item_ids", "document_ids", "corpus_ids", "passage_ids", "pids", "ids", "context_ids"),
    *("chunk_ids", "neighbors", "neighbours"),
)
OBJECT_LISTS = ("docs", "documents", "items", "passages")
EITHER_LIST = ID_LISTS + OBJECT_LISTS
RETRIEVED = Preferred(_RETRIEVED_IDS, _RETRIEVED_OBJECTS, ("retrieved_contexts", "retrieved_texts", "contexts"))
_GOLD_STEMS = ("gold", "relevant", "expected", "reference", "ground_truth", "true", "positive", "target")
_GOLD_ID_KINDS = ("id", "doc_id", "document_id", "context_id", "chunk_id", "passage_id", "pid")
GOLD_IDS = tuple(f"{stem}_{kind}{plural}" for stem in _GOLD_STEMS for kind in _GOLD_ID_KINDS for plural in ("s", ""))
#: Without "id" in its name, a column is the truth only if it holds lists: `ground_truth` is often an answer's text.
GOLD_LISTS = (
    *(f"{stem}_{kind}" for stem in _GOLD_STEMS for kind in ("docs", "documents", "passages", "items", "chunks")),
    *("gold", "relevant", "expected", "positives", "qrels", "truth", "actual"),
)
GOLD_TEXTS = ("reference_contexts", "expected_texts", "ground_truth_contexts", "ground_truth")

#: The fields of a list's entry. An id is taken over a text.
_ENTRY = Preferred((*_ITEM[:8], "node_id", "chunk_id"), ("id",), _ITEM[8:], ("uri", "doc_uri", "url"))
RUN_ENTRY: Roles = {"item": _ENTRY, **ORDER, "score": (*_SCORE, "relevance_score")}
TRUTH_ENTRY: Roles = {"item": _ENTRY, "relevance": TRUTH["relevance"]}
#: Lists of numbers that stand beside a list of items.
RUN_PARALLEL: Roles = {
    "score": ("scores", "retrieved_scores", "retrieval_scores", "similarities", "score"),
    "distance": ("distances", "distance"),
    "rank": ("ranks", "rank"),
}
TRUTH_PARALLEL: Roles = {
    "relevance": (
        *("relevances", "relevance", "relevance_scores", "grades", "grade", "rels", "rel", "labels", "label"),
        *("gold_scores", "gold_grades"),
    )
}
