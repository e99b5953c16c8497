"""What a user may give as the cases, and the name that each gets."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from ...common.errors import InputError, shown
from ...common.run_options import ModelSource
from ...common.user_code import run_python
from ...compare.subjects import Subject, SubjectSource, driven_by, read_subject
from ...model import Scenario
from ...model.fields import read_name
from ...sim.engines.own_model import read_model

CaseSource = SubjectSource | ModelSource
Cases = Iterable[CaseSource] | Mapping[str, CaseSource]


def read_cases(cases: Cases, model: ModelSource | None) -> dict[str, Subject]:
    """The checked cases by name, with the base first. A `model` drives each that is not itself a model."""
    is_one_case = isinstance(cases, str | bytes | Subject) or not isinstance(cases, Iterable)
    sources = [cases] if is_one_case else list(cases.values() if isinstance(cases, Mapping) else cases)
    if len(sources) < 2:
        raise InputError("give two or more cases; the first is the base, and each other is set against it", "cases")
    if isinstance(cases, set | frozenset):
        raise InputError("a set has no first case to be the base; give a list, or a dict by name", "cases")
    first, *others = sources
    if _is_code(first):
        problem = "the first case is the base, on which a model is run; give a scenario or a junction before any model"
        raise InputError(problem, "cases")

    model = None if model is None else read_model(model)  # once, so that all the cases have the same class
    base = _subject(first, model)
    subjects = [base, *(_with_code(base, each) if _is_code(each) else _subject(each, model) for each in others)]
    names = [_given_name(key) for key in cases] if isinstance(cases, Mapping) else _own_names(sources, subjects)
    return dict(zip(_numbered(names), subjects, strict=True))


def _path_of(source: Any) -> Path | None:
    return Path(source) if isinstance(source, str | os.PathLike) else None


def _is_code(source: Any) -> bool:
    path = _path_of(source)
    return path.suffix.lower() == ".py" if path else isinstance(source, type)


def _subject(source: Any, model: ModelSource | None) -> Subject:
    if not isinstance(source, str | os.PathLike | Mapping | Subject):
        kinds = "a Scenario, a Queue, a junction's tables, a subclass of Driver or Model, or the path of any of those"
        raise InputError(f"{shown(source)} is not a case; give {kinds}", "cases")
    return driven_by(read_subject(source), model)


def _with_code(base: Subject, source: Any) -> Subject:
    """The base with a user's model, or with the rule of a Python file that has no model."""
    path = _path_of(source)
    try:
        return driven_by(base, source)
    except InputError as error:
        rule = run_python(path).get("rule") if path else None
        if not callable(rule):
            key = "cases" if error.key == "model" else error.key  # the option `model` is not at fault
            raise InputError(error.problem, key, error.file or str(path or "")) from error.__cause__
    if not isinstance(base, Scenario):
        raise InputError("a rule is only for a scenario, and the base is not one", file=str(path))
    return driven_by(base.replace({"driver.rule": rule}), None)


def _given_name(key: Any) -> str:
    try:
        return read_name(str(key))
    except InputError as error:
        raise error.under("cases") from None


def _own_names(sources: list[Any], subjects: list[Subject]) -> list[str]:
    """Each case's own name. A model goes by its file or its class, and so does a file whose name another case has."""
    counts = Counter(subject.name for source, subject in zip(sources, subjects, strict=True) if not _is_code(source))
    names = []
    for source, subject in zip(sources, subjects, strict=True):
        path = _path_of(source)
        if path and (_is_code(source) or counts[subject.name] > 1):
            names.append(read_name(path.stem.strip() or subject.name))
        else:
            names.append(source.__name__ if _is_code(source) else subject.name)
    return names


def _numbered(names: list[str]) -> list[str]:
    """The names, with a number after any that an earlier one has."""
    distinct: list[str] = []
    for name in names:
        candidate = name
        number = 1
        while candidate in distinct or (number > 1 and candidate in names):
            number += 1
            candidate = f"{name} ({number})"
        distinct.append(candidate)
    return distinct
