"""`index.html`, which compares systems across benchmarks."""

from evalcore.config.benchmark import Benchmark
from evalcore.pipeline import bundles, store
from evalcore.pipeline.folder import Folder
from evalcore.pipeline.job import Job, order_file
from evalcore.report import page
from evalcore.report.results import Results


def run(job: Job) -> None:
    every = {}
    for name, slug in job.order["settings"].items():
        folder = Folder(job.folder.root / slug)
        benchmark = Benchmark(name, folder.read_json(order_file("summary"))["settings"])
        every[slug] = Results(benchmark, bundles.read(folder, store.SUMMARY)[0])
    job.folder.write("index.html", page.index(every))
