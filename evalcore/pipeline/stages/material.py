"""Rule `material`: one pass over the texts and the pictures, for the sheet, the judging page and the report."""

from dataclasses import replace
from pathlib import Path

from evalcore.config.material import with_material
from evalcore.errors import ConfigError, Faults, InputError
from evalcore.material import find, wanted_ids
from evalcore.pipeline import store
from evalcore.pipeline.job import Job
from evalcore.pipeline.records import FoundMaterial
from evalcore.pipeline.stamps import sha256_of
from evalcore.readers.source import Checksum


def find_material(job: Job, *, converted: list[Path], material: Path) -> None:
    """Keep the texts, and the paths of the pictures, of what the systems return."""
    problems: list[str] = []
    given = with_material(job.benchmark, job.params.material, problems).inputs.material
    if problems:
        raise ConfigError("\n".join(problems))
    given = replace(given, texts={side: job.input_at(each.name) for side, each in given.texts.items()})
    systems = (system.load() for system in store.systems(job, converted))
    wanted = wanted_ids(job.benchmark, systems, job.params.consensus_depth)
    job.progress(f"looking through {', '.join(each.name for each in given)}", always=True)
    faults = Faults(go_on=True)
    found, read = find(job.benchmark, given, wanted, faults, hashed=True)
    faults.raise_any()

    inputs = [store.as_read(source, understood) for source, understood in read[: len(given.texts)]]
    for (source, understood), pictures in zip(read[len(given.texts) :], found.pictures.values(), strict=True):
        # Of the pictures, only those that are used are behind the results.
        checksums = {file: _checksum(file) for file in sorted(set(pictures.values.to_pylist()))}
        inputs.append(store.as_read_files(source, understood, checksums, n_pages=len(checksums)))
    job.folder.write_cache(material, FoundMaterial(found, inputs))


def _checksum(file: str) -> Checksum:
    try:
        return Checksum(sha256_of(Path(file)), Path(file).stat().st_size)
    except OSError as error:
        raise InputError(file, f"the file cannot be read ({error.strerror})") from None
