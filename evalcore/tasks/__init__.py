"""Records → items. One module a task, each ending in its `TASK`."""

from importlib import import_module
from typing import TYPE_CHECKING

from evalcore.errors import ConfigError, nearest

if TYPE_CHECKING:
    from evalcore.tasks.task import Task

NAMES = ("ranking", "spotting", "labels", "nbest", "text", "entities", "structure")


def get(name: str) -> "Task":
    """The task of that name. Only its own readers are imported."""
    if name not in NAMES:
        raise ConfigError(f"unknown task {name!r}. {nearest(name, NAMES)} The tasks are {', '.join(NAMES)}")
    task: Task = import_module(f"evalcore.tasks.{name}").TASK
    return task
