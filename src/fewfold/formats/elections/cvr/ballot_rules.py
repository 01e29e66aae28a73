"""What local law makes of overvotes, skipped ranks, repeated names and write-ins."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from fewfold.core.arrays import Bools, Ints, sum_by, total
from fewfold.elections.ballots import NO_OPINION
from fewfold.elections.law import LocalLaw
from fewfold.formats.elections.cvr.headings import WRITE_IN, bare_key
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.marks import Marks, to_tiers
from fewfold.formats.elections.names import field_of, listed
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import shown

OVERVOTE = -1

_OVERVOTE_EFFECTS = {"stop": "ended there", "skip": "passed over that rank", "tie": "kept its names as a tie"}
_WRITE_IN_EFFECTS = {
    "merge": "and all write-ins count as one candidate",
    "separate": "and each write-in line counts as a candidate",
    "first": "and all write-ins go out after the first round",
    "skip": "which was passed over",
}


def draft_from_marks(
    file: InputFile,
    marks: Marks,
    names: Sequence[str],
    line_of: Callable[[int], int | None],
    options: ReadingOptions,
    seats: int | None,
    no_opinion: Bools | None = None,
    **fields: Any,
) -> Draft:
    """Apply the rules to marks whose levels are ranks, and whose candidates index `names` or are OVERVOTE.

    Approvals of more candidates than there are seats are an overvote.
    `no_opinion` tells for each ballot and name whether the ballot compares that candidate with nobody.
    """
    approval = fields.get("kind") == "approval"
    overvote, write_ins = options.overvote or "stop", options.write_ins or "merge"
    field, candidate_of, written = _field(file, names, options.candidates, write_ins, line_of)
    beyond = np.zeros(marks.ballots, bool)
    if options.max_ranks is not None and not approval:
        beyond = marks.touched(marks.level > options.max_ranks)
        marks = marks.only(marks.level <= options.max_ranks)
    skipped = marks.skipped()
    shared = (skipped < 0) | np.roll(skipped < 0, -1)
    labelled = marks.candidate == OVERVOTE
    if approval:
        shared = np.bincount(marks.ballot)[marks.ballot] > (seats or len(names))
    over = labelled | shared
    too_far = skipped > options.max_skipped if options.max_skipped is not None else np.zeros_like(over)
    stops = too_far | {"stop": over, "skip": False, "tie": labelled}[overvote]
    candidate = np.append(candidate_of, -1).astype(np.int32)[marks.candidate]
    kept = marks.before(stops) & (candidate >= 0) & ~(over & (overvote == "skip"))
    counted = Marks(marks.ballots, marks.ballot, marks.level, candidate).only(kept)
    tiers, repeats = to_tiers(file, counted, len(field), None if approval else options.repeated)

    if no_opinion is not None:
        for name in np.flatnonzero(candidate_of >= 0):
            own = tiers[:, candidate_of[name]]
            own[no_opinion[:, name] & (own == 0)] = NO_OPINION

    fields.setdefault("ranking_rule", "irv")
    draft = Draft(candidates=field, tiers=tiers, **fields)
    tell, notes = draft.tell, file.notes
    if write_ins == "first":
        draft.law = LocalLaw(eliminated_first=tuple(field[place] for place in set(candidate_of[written])))
    tell(notes, beyond, f"had marks past rank {options.max_ranks}, which were dropped (--max-ranks).")
    if overvote == "tie":
        tell(notes, marks.touched(labelled), "had an overvote without names, and ended there (--overvote).")
        over &= ~labelled
    effect = "counted for nobody" if approval and overvote != "tie" else _OVERVOTE_EFFECTS[overvote]
    tell(notes, marks.touched(over), f"had an overvote, and {effect} (--overvote).")
    ended = marks.touched(too_far)
    tell(notes, marks.touched(skipped > 0) & ~ended, "skipped a rank, which was passed over (--max-skipped).")
    tell(notes, ended, "skipped too many ranks in a row, and ended there (--max-skipped).")
    if not approval:
        draft.tell_repeats(notes, repeats, options.repeated)
    wrote_in = marks.touched(np.append(written, False)[marks.candidate])
    tell(notes, wrote_in, f"had a write-in, {_WRITE_IN_EFFECTS[write_ins]} (--write-ins).")
    tell(notes, tiers.max(axis=1, initial=0) == 0, "counted for nobody.")
    draft.warn_of_seats(file, seats or 1)
    if options.write_ins is None and written.any():
        _warn_of_strong_write_ins(file, draft, int(candidate_of[written][0]))
    return draft


def _warn_of_strong_write_ins(file: InputFile, draft: Draft, place: int) -> None:
    """Write-ins are many people, so it matters if they could reach the last round as one candidate."""
    voters = sum_by(draft.ballot, draft.count, len(draft.tiers))
    ballot, candidate = np.nonzero(draft.tiers == 1)
    firsts = sum_by(candidate, voters[ballot], len(draft.candidates))
    leaders = sorted(np.delete(firsts, place).tolist(), reverse=True)[:2]
    reach = total(voters[draft.tiers[:, place] > 0])
    if not leaders or not reach:
        return
    if draft.kind == "approval":
        matters = reach >= leaders[0]
    else:
        matters = reach >= leaders[-1] and 2 * leaders[0] <= total(firsts)
    if matters:
        file.warnings.append(
            f"The write-ins, {shown(draft.candidates[place])}, count as one candidate, and are on enough "
            "ballots to bear on the result. In most official counts they cannot win: give --write-ins first "
            "for that, or --write-ins merge."
        )


def _field(
    file: InputFile,
    names: Sequence[str],
    given: str | Sequence[str] | None,
    write_ins: str,
    line_of: Callable[[int], int | None],
) -> tuple[list[str], Ints, Ints]:
    """The candidates, each name's place among them or -1, and which names are write-ins."""
    field = None if given is None else listed(given, names)
    written = {name for name in names if WRITE_IN.fullmatch(bare_key(name))}
    if write_ins == "skip" or (write_ins != "separate" and len(written) > 1):
        counted_as = dict.fromkeys(written, "" if write_ins == "skip" else "Write-ins")
    else:
        counted_as = {name: name for name in written}
    if field is not None:
        field += sorted(set(counted_as.values()) - {"", *field})
    field, places = field_of(file, [counted_as.get(name, name) for name in names], field, line_of)
    return field, places, np.array([name in written for name in names], bool)
