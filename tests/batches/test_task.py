from dataclasses import replace

from fewfold import Status
from fewfold.batches import task


def test_a_row_says_when_its_bound_is_not_proved(monkeypatch):
    question = task.Task(task.TaskFile.of("example:mayor.csv"), "irv", "bribe", {}, {"gap": "0.1"}, None)
    result = replace(task._margin(question), status=Status.APPROXIMATE)
    for proved in (True, False):
        monkeypatch.setattr(task, "_margin", lambda _, proved=proved: replace(result, bound_proved=proved))
        assert ("not proved" in (task.answer(question)["message"] or "")) != proved
