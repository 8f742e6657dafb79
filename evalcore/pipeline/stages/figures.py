"""`figures/`, as PDF and PNG."""

from evalcore.pipeline import bundles, store
from evalcore.pipeline.job import Job, sweep
from evalcore.report import charts, figures
from evalcore.report.results import Results


def run(job: Job) -> None:
    results = Results(job.benchmark, bundles.read(job.folder, store.SUMMARY)[0])
    for name, content in figures.render(charts.for_paper(results)).items():
        job.folder.write(f"figures/{name}", content)
    sweep(job)
