# config/README.md explains each key.
$schema: https://json-schema.org/draft/2020-12/schema
type: object
additionalProperties: false
required: [benchmarks]
properties:
  output: {$ref: "#/$defs/path"}
  limits: {$ref: "#/$defs/limits"}
  benchmarks:
    type: object
    minProperties: 1
    additionalProperties: {$ref: "#/$defs/benchmark"}

$defs:
  path: {type: string, minLength: 1}
  paths: {type: [string, array], minLength: 1, items: {$ref: "#/$defs/path"}}
  label: {type: [string, number]}
  count: {type: integer, minimum: 1}
  seed: {type: integer, minimum: 0}
  column: {type: [string, integer], not: {const: 0}}
  normalize_step: {enum: [case, historical, nfkc, hyphens, accents, punctuation, spaces]}

  limits:
    type: object
    additionalProperties: false
    properties:
      size_mb: {type: number, exclusiveMinimum: 0}
      expansion: {type: number, minimum: 1}
      line_mb: {type: number, exclusiveMinimum: 0}
      markup_line_mb: {type: number, exclusiveMinimum: 0}
      nesting: {type: integer, minimum: 1, maximum: 800}
      table_places: {type: integer, minimum: 1}
      table_nodes: {$ref: "#/$defs/count"}
      page_lines: {$ref: "#/$defs/count"}

  tables:
    type: object
    additionalProperties: false
    properties:
      digits: {type: integer, minimum: 0, maximum: 8}
      order: {enum: [best, given, name]}
      systems: {type: [string, array], uniqueItems: true, items: {$ref: "#/$defs/label"}}
      measures: {type: [string, array], uniqueItems: true, items: {type: string}}
      names: {type: object, additionalProperties: {type: string, minLength: 1}}
      headings: {type: object, additionalProperties: {type: string, minLength: 1}}
      intervals: {type: boolean}
      marks: {enum: [all, best, none]}
      width: {enum: [column, text, page]}
      caption: {type: string}
      label: {type: string, pattern: "^[A-Za-z0-9:._-]*$"}

  benchmark:
    type: object
    additionalProperties: false
    required: [task, systems]
    properties:
      task: {type: string}
      systems:
        type: [string, array, object]
        minLength: 1
        minItems: 1
        minProperties: 1
        items: {$ref: "#/$defs/path"}
        additionalProperties: {$ref: "#/$defs/path"}
      truth: {$ref: "#/$defs/path"}
      partial_truth: {$ref: "#/$defs/paths"}
      model_judges:
        type: [string, array, object]
        minLength: 1
        items: {$ref: "#/$defs/path"}
        additionalProperties: {$ref: "#/$defs/path"}
      groups: {$ref: "#/$defs/path"}
      texts:
        type: [string, object]
        minLength: 1
        additionalProperties: false
        properties:
          queries: {$ref: "#/$defs/path"}
          items: {$ref: "#/$defs/path"}
          fields:
            type: object
            additionalProperties: false
            properties:
              id: {type: string}
              text: {type: string}
      images:
        type: [string, object]
        minLength: 1
        additionalProperties: false
        properties:
          queries: {$ref: "#/$defs/path"}
          items: {$ref: "#/$defs/path"}
      measures: {type: [string, array], minItems: 1, items: {type: string}}
      format: {type: string}
      truth_format: {type: string}
      encoding: {type: string}
      limits: {$ref: "#/$defs/limits"}
      tables: {$ref: "#/$defs/tables"}
      fields:
        type: object
        additionalProperties: {type: string}
        propertyNames:
          enum: [query, item, score, rank, relevance, label, system, confidence, truth, sample, hypotheses,
                 distance, retrieved, box, subtopic,
                 text, type, page, start, end]

      depth: {$ref: "#/$defs/count"}
      min_relevance: {type: number, minimum: 0}
      ties: {enum: [id, id_ascending, file]}
      order_by: {enum: [score, distance, rank, file]}
      duplicates: {enum: [error, best, miss]}
      drop_query_id: {type: boolean}
      chunk_separator: {type: string, minLength: 1}
      overlap:
        type: object
        additionalProperties: false
        properties:
          over: {enum: [union, area]}
          threshold: {type: number, exclusiveMinimum: 0, maximum: 1}
      positive: {$ref: "#/$defs/label"}
      reject: {type: [string, number, array], items: {$ref: "#/$defs/label"}}
      missing: {enum: [skip, wrong]}
      separator: {type: string, minLength: 1}
      matrix: {enum: [indicator, scores, systems, labels]}
      spelling: {enum: [value, exact]}
      classes: {$ref: "#/$defs/count"}
      match: {enum: [span, bag, aligned, overlap, hipe]}
      ignore_types: {type: boolean}
      normalize:
        type: [string, array]
        items: {$ref: "#/$defs/normalize_step"}
        if: {type: string}
        then: {$ref: "#/$defs/normalize_step"}
      replace:
        type: [string, object]
        minLength: 1
        additionalProperties: {type: string}
      tokens: {enum: [words, characters]}
      graphemes: {type: boolean}
      column: {$ref: "#/$defs/column"}
      truth_column: {$ref: "#/$defs/column"}
      tag_names: {type: array, minItems: 1, items: {type: string, minLength: 1}}
      graph: {enum: [entity, table]}
      page_id: {type: string, minLength: 1}

      consensus:
        type: [boolean, object]
        additionalProperties: false
        properties:
          method: {enum: [uniform, robust, dawid_skene]}
          depth: {type: [integer, "null"], minimum: 1}
          universe:
            if: {type: string}
            then: {enum: [pool]}
            else: {$ref: "#/$defs/count"}
          confidence: {enum: [none, rank, score, false]}
          weights:
            type: object
            additionalProperties: {type: number, minimum: 0}
          shards: {type: integer, minimum: 1, maximum: 4096}
          seed: {$ref: "#/$defs/seed"}

      significance:
        type: object
        additionalProperties: false
        properties:
          test: {enum: [t, randomization, wilcoxon, bootstrap, mcnemar, tukey]}
          correction: {enum: [holm, bonferroni, bh, benjamini_hochberg, benjamini-hochberg, fdr_bh, none]}
          alpha: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
          baseline: {type: [string, number, "null"]}
          resamples: {type: integer, minimum: 1, maximum: 100000000}
          seed: {$ref: "#/$defs/seed"}

      judge:
        type: object
        additionalProperties: false
        properties:
          per_query: {$ref: "#/$defs/count"}
          total: {$ref: "#/$defs/count"}
          goal: {enum: [order, best]}
          grades: {type: array, minItems: 2, maxItems: 10, items: {type: string}}
          instructions: {type: string}
          seed: {$ref: "#/$defs/seed"}
