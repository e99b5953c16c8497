"""What `validate`, `sweep` and `limit` take: a scenario, a general queue, or a junction, which goes lane by lane."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

from ..common.errors import InputError
from ..common.run_options import ModelSource
from ..model import System
from ..model.file import as_system, describes_junction, load_as, system_of
from ..model.junction.file import JunctionFile
from ..model.junction.site import site_of
from ..model.network import JunctionLane, users_view
from ..sim.engines.own_model import with_model

Subject = System | JunctionFile
# A subject as itself, as the path of its file, or as a dict of that file's tables.
SubjectSource = Subject | str | os.PathLike[str] | Mapping[str, Any]
# One lane of a subject, with all that bears on it.
LaneSubject = System | JunctionLane

_Subject = TypeVar("_Subject", bound=Subject)
_SUFFIXES_OF_COUNTS = (".csv", ".tsv", ".xlsx")


def read_subject(source: SubjectSource) -> Subject:
    """The checked scenario or junction that a user gave."""
    if isinstance(source, str | os.PathLike):
        if Path(source).suffix.lower() in _SUFFIXES_OF_COUNTS:
            remedy = "for a turning count, run `giveway junction` on it, and give the junction.toml that it writes"
            raise InputError(f"this is not the TOML file of a scenario or a junction; {remedy}", file=os.fspath(source))
        return load_as(_from_tables, source, "scenario")
    if isinstance(source, Mapping):
        return _from_tables(**{str(key): table for key, table in source.items()})
    if isinstance(source, JunctionLane):
        raise InputError(f"{source.name} is only one lane of a junction; give the junction's file", "scenario")
    return source if isinstance(source, JunctionFile) else as_system(source)


def _from_tables(**tables: Any) -> Subject:
    if not describes_junction(tables):
        return system_of(**tables)
    file = JunctionFile(**tables)
    site_of(file)  # which checks its drivers and arrivals
    return file


def driven_by(subject: _Subject, model: ModelSource | None) -> _Subject:
    """The subject with a user's checked `model`, if one is given."""
    if not isinstance(subject, JunctionFile):
        return with_model(subject, model)
    site = site_of(subject)
    return subject.model_copy(update={"model": with_model(users_view(site, site.lanes[-1]), model).model})


def lanes_of(subject: Subject) -> list[LaneSubject]:
    """A junction's lanes, each as a `Scenario` where that describes it in full. Any other subject is one lane."""
    if isinstance(subject, System):
        return [subject]
    site = site_of(subject)
    return [site.as_scenario(lane) for lane in site.lanes_in_order]
