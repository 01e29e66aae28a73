"""margin-irv's text files: ids, party codes, a separator, then `(a, b, c) : count`."""

import re

import numpy as np

from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.lines import Lines, counts, numbered, parse_ballots
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.inputs import InputFile

_BALLOT = re.compile(r"\(([^()]*)\)\s*:(.*)")


def read(file: InputFile, options: ReadingOptions) -> Draft:
    lines = Lines.of(file.text)
    start = next((index for index, text in enumerate(lines.texts[:3]) if text.startswith("(")), 3)
    head, body = lines[:start], lines[start:]
    if not head:
        raise file.error("the first line should list the candidates' ids, like '1, 2, 3'.", 1)
    head[2:].require(file, [re.fullmatch(r"[-+\s]+", text) for text in head.texts[2:]], "-+-+-+-+-")
    ids = _items(head.texts[0])
    places = numbered(file, ids, int(head.numbers[0]))
    parties = _items(head.texts[1]) if len(head) > 1 else []
    found = list(map(_BALLOT.fullmatch, body.texts))
    body.require(file, found, "(2, 1, 3) : 40")
    texts = [match[1] for match in found if match]
    tiers, repeats = parse_ballots(file, texts, body.numbers, places, ",", None, options.repeated)
    labelled = zip(ids, parties, strict=True) if len(parties) == len(ids) else ()
    draft = Draft(
        format="margin-irv",
        candidates=ids,
        tiers=tiers,
        ballot=np.arange(len(body)),
        count=counts(file, [match[2] for match in found if match], body.numbers),
        ids=body.numbers,
        ranking_rule="irv",
        labels={name: party for name, party in labelled if party and party != name},
    )
    draft.tell_repeats(file.notes, repeats, options.repeated)
    return draft


def _items(text: str) -> list[str]:
    return [item.strip() for item in text.rstrip(", ").split(",")]
