# The bundled examples, one for each task. README.md, beside this file, explains each key.
output: results
benchmarks:
  digit-search:
    task: ranking
    systems: examples/data/ranking/runs/*
    truth: examples/data/ranking/qrels.txt.gz

  word-spotting:
    task: spotting
    systems: examples/data/spotting/systems/*
    truth: examples/data/spotting/truth.xml
    overlap: {over: union, threshold: 0.5}

  digit-labels:
    task: labels
    systems: examples/data/labels/systems/*
    truth: examples/data/labels/truth.csv
    measures: [Accuracy, SetF, Kappa]

  digit-nbest:
    task: nbest
    systems: examples/data/nbest/systems/*
    truth: examples/data/nbest/truth.csv

  ocr-text:
    task: text
    systems: examples/data/pages/systems/*
    truth: examples/data/pages/truth

  ocr-entities:
    task: entities
    systems: examples/data/entities/systems/*
    truth: examples/data/entities/truth
    match: bag

  ocr-structure:
    task: structure
    systems: examples/data/pages/systems/*
    truth: examples/data/pages/truth
    measures: [Agreement, Agreement(probe=0), Agreement(probe=1), Agreement(probe=2)]
