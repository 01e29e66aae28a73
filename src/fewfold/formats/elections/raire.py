"""RAIRE's files: a line per contest, then `contest,ballot,first,second,...`."""

from fewfold.core.arrays import filled
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.lines import (
    Lines,
    check_total,
    natural,
    numbered,
    parse_ballots,
    row_ids,
    unique_texts,
)
from fewfold.formats.elections.options import ReadingOptions, choose_contest
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import key, shown


def read(file: InputFile, options: ReadingOptions) -> Draft:
    lines = Lines.of(file.text)
    size = next((at for at, text in enumerate(lines.texts[1:]) if key(text[:7]) != "contest"), len(lines) - 1)
    head, body = lines[1 : size + 1], lines[size + 1 :]
    check_total(file, "the number of contests", lines.texts[0].rstrip(", "), int(lines.numbers[0]), size)
    contests: dict[str, tuple[list[str], list[str], int]] = {}
    for line, text in head.pairs():
        name, ids, rest = _contest(file, text, line)
        if name in contests:
            raise file.error(f"the contest {shown(name)} is declared twice. Give each its own id.", line)
        contests[name] = ids, rest, line
    chosen = choose_contest(file, list(contests), options.contest)
    ids, rest, line = contests[chosen]
    rows = [text.split(",", 2) for text in body.texts]
    body.require(file, [len(row) > 1 and row[0].strip() in contests for row in rows], f"{chosen},ballot,2,1")
    kept = [row[0].strip() == chosen for row in rows]
    rows, body = [row for row, keep in zip(rows, kept, strict=True) if keep], body.only(kept)
    texts, firsts, ballot = unique_texts(["".join(row[2:]) for row in rows], body.numbers)
    tiers, repeats = parse_ballots(
        file, texts, firsts, numbered(file, ids, line), ",", None, options.repeated
    )
    draft = Draft(
        format="raire",
        candidates=ids,
        tiers=tiers,
        ballot=ballot,
        count=filled(1, len(rows)),
        ids=row_ids(file, [row[1].strip() for row in rows], body.numbers),
        ranking_rule="irv",
    )
    draft.tell_repeats(file.notes, repeats, options.repeated)
    if "informal" in rest[:-1]:
        file.notes.append(f"The {rest[rest.index('informal') + 1]} informal ballots are not counted.")
    return draft


def _contest(file: InputFile, text: str, line: int) -> tuple[str, list[str], list[str]]:
    """A contest's name, its candidates, and what follows them."""
    cells = [cell.strip() for cell in text.rstrip(", ").split(",")]
    if len(cells) < 4:
        raise file.error(f"cannot read {shown(text)}. A contest looks like 'Contest,1,2,a,b,winner,a'.", line)
    size = natural(file, cells[2], "the number of candidates", line)
    words = [cell.lower() for cell in cells[3:]]
    found = next((at for at, word in enumerate(words) if word in ("winner", "order", "informal")), len(words))
    check_total(file, "the number of candidates", cells[2], line, found)
    return cells[1], cells[3 : 3 + size], words[size:]
