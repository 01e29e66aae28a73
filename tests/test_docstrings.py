"""`help()` is enough to use each public name: typed keywords, a full docstring, and examples that run."""

import doctest
import inspect
import re
from typing import Any, Protocol

import pytest
from support.surface import members, parameters, public_objects

import fewfold
import fewfold.rules

CLASSES = {path: value for path, value in public_objects() if inspect.isclass(value)}
CALLABLES = {path: value for path, value in public_objects() if path not in CLASSES}
CALLABLES |= {
    f"{path}.{name}": member
    for path, cls in CLASSES.items()
    for name, member in members(cls).items()
    if callable(member)
}
CALLABLES["fewfold.Curve.__call__"] = fewfold.Curve.__call__
# An inherited method is listed under each class, and needs to run only once.
EXAMPLES = {
    value.__doc__: path for path, value in (CLASSES | CALLABLES).items() if ">>>" in (value.__doc__ or "")
}


def sections(value):
    """The sections of a Google-style docstring, by heading."""
    _, *parts = re.split(r"^(\w+):\n", inspect.cleandoc(value.__doc__ or ""), flags=re.MULTILINE)
    return dict(zip(parts[::2], parts[1::2], strict=True))


def entries(section):
    return re.findall(r"^    (\w+):", section, flags=re.MULTILINE)


@pytest.mark.parametrize("path", CALLABLES)
def test_every_argument_is_named_and_typed(path):
    for one in parameters(CALLABLES[path]):
        assert one.kind not in (one.VAR_KEYWORD, one.VAR_POSITIONAL), one.name
        assert one.annotation not in (one.empty, Any, "Any"), one.name


@pytest.mark.parametrize("path", CALLABLES)
def test_every_callable_documents_its_arguments_result_and_an_example(path):
    function = CALLABLES[path]
    found = sections(function)
    assert entries(found.get("Args", "")) == [one.name for one in parameters(function)]
    if inspect.signature(function).return_annotation is not None:
        assert "Returns" in found or "Yields" in found
    if path.startswith("fewfold.rules.Rule."):  # a protocol, whose methods the user writes
        return
    if parameters(function) and not path.startswith("fewfold.rules."):
        assert "Raises" in found
    assert ">>>" in found.get("Examples", "")


@pytest.mark.parametrize("path", CLASSES)
def test_every_class_documents_its_attributes(path):
    cls = CLASSES[path]
    documented = {name for base in cls.__mro__ for name in entries(sections(base).get("Attributes", ""))}
    attributes = {name for name, member in members(cls).items() if not callable(member)}
    documented |= set(entries(sections(cls).get("Args", "")))  # a class that users construct
    if Protocol in cls.__bases__:  # its description says what the user must provide
        documented |= set(re.findall(r"`(\w+)`", cls.__doc__))
    assert attributes <= documented


def test_a_batch_takes_every_keyword_of_the_reader():
    _, *keywords = inspect.signature(fewfold.read_election).parameters
    assert set(keywords) <= set(inspect.signature(fewfold.batch).parameters)


@pytest.mark.parametrize("docstring", EXAMPLES, ids=EXAMPLES.get)
def test_the_examples_run(docstring, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MPLBACKEND", "agg")
    names = {"fewfold": fewfold} | {name: getattr(fewfold.rules, name) for name in fewfold.rules.__all__}
    example = doctest.DocTestParser().get_doctest(docstring, names, EXAMPLES[docstring], None, 0)
    outcome = doctest.DocTestRunner(verbose=False).run(example)
    assert outcome.attempted and not outcome.failed
