"""The columns of `judges.csv` and `judge_bias.csv`. docs/judging.md says what each means."""

import pyarrow as pa

#: A row for each judge. A column that does not apply to a `kind` of judge is null.
JUDGES_SCHEMA = pa.schema(
    {
        "judge": pa.string(),
        # "model", or "assessor" for a person.
        "kind": pa.string(),
        "scale": pa.string(),
        "labels": pa.int64(),
        # The labelled share of the systems' top items: of all together, and of the system with the least.
        "coverage": pa.float64(),
        "least_coverage": pa.float64(),
        # Against the human judgments, on the `human_items` that both have.
        "human_items": pa.int64(),
        "human_agreement": pa.float64(),
        "human_kappa": pa.float64(),
        "human_correlation": pa.float64(),
        "leniency": pa.float64(),
        "leniency_low": pa.float64(),
        "leniency_high": pa.float64(),
        # Means over the other judges of its kind.
        "others_agreement": pa.float64(),
        "others_kappa": pa.float64(),
        "others_correlation": pa.float64(),
        # The systems for which the judge's bias is significant.
        "favours": pa.string(),
        "disfavours": pa.string(),
        # An assessor's items that another has judged too; Krippendorff's alpha on those, and on all assessors' items.
        "shared_items": pa.int64(),
        "alpha": pa.float64(),
        "overall_alpha": pa.float64(),
    }
)

#: A row for each model judge and system that has enough human judgments for an estimate.
BIAS_SCHEMA = pa.schema(
    {
        "judge": pa.string(),
        "system": pa.string(),
        "n": pa.int64(),
        "bias": pa.float64(),
        "low": pa.float64(),
        "high": pa.float64(),
        "p_value": pa.float64(),
        "p_adjusted": pa.float64(),
        "significant": pa.bool_(),
    }
)
