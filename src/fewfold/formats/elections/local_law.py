"""Apply `--aliases`, `--write-ins first`, `--max-ranks` and `--tie-order` to the draft of any format."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from fewfold.core.errors import InputError, unknown_name
from fewfold.elections.ballots import NO_OPINION, close_gaps, tier_type
from fewfold.formats.elections.aliases import OVERVOTE_LABEL, UNDERVOTE_LABEL, WRITE_IN_LABEL, Aliases
from fewfold.formats.elections.draft import Draft
from fewfold.formats.elections.names import listed
from fewfold.formats.elections.options import ReadingOptions
from fewfold.formats.inputs import InputFile
from fewfold.formats.text import counted, key, shown

_MOST_HINTS = 3  # a table of aliases may serve many contests, so that most of it is unused


def check_max_ranks(max_ranks: object) -> None:
    whole = isinstance(max_ranks, int) and not isinstance(max_ranks, bool) and max_ranks >= 1
    if max_ranks is not None and not whole:
        raise InputError(f"--max-ranks {max_ranks!r} is not a number of ranks. Give 1 or more.")


def cut_ballots(file: InputFile, draft: Draft, max_ranks: int | None) -> None:
    """Drop what ballots put after their last allowed rank. Tied names share a rank."""
    if max_ranks is None:
        return
    if draft.kind == "approval":
        file.warnings.append("--max-ranks has no effect on approval ballots.")
        return
    draft.law = replace(draft.law, max_ranks=max_ranks)
    if max_ranks < int(draft.tiers.max(initial=0)):
        what = f"had marks past rank {max_ranks}, which were dropped (--max-ranks)."
        draft.tell(file.notes, draft.tiers.max(axis=1) > max_ranks, what)
        draft.tiers = np.where(draft.tiers > max_ranks, 0, draft.tiers)


def apply_aliases(file: InputFile, draft: Draft, aliases: Aliases, options: ReadingOptions) -> None:
    """Rename the candidates, merge those who get one name, and strike those who turn out to be labels."""
    if not aliases:
        return
    names = []
    for old in draft.candidates:
        name, label = aliases.name(old), draft.labels.get(old)
        if name == old and label is not None and aliases.name(label) != label:
            name = aliases.name(label)
        if name != old and name == WRITE_IN_LABEL and options.write_ins == "skip":
            name = UNDERVOTE_LABEL
        names.append(name)
    _rename(file, draft, names, options)


def put_write_ins_first(file: InputFile, draft: Draft, options: ReadingOptions) -> None:
    """Make the write-ins one candidate, who goes out after the first round."""
    from fewfold.formats.elections.cvr.headings import WRITE_IN

    written = [name for name in draft.candidates if WRITE_IN.fullmatch(key(draft.labels.get(name, name)))]
    if not written:
        file.notes.append("No name is that of a write-in (--write-ins). --aliases can name one.")
        return
    merged = written[0] if len(written) == 1 else "Write-ins"
    _rename(file, draft, [merged if name in written else name for name in draft.candidates], options)
    draft.law = replace(draft.law, eliminated_first=(merged,))


def set_tie_order(file: InputFile, draft: Draft, given: str | Sequence[str], aliases: Aliases) -> None:
    """Record the order by the candidates' exact names. The count refuses one that leaves somebody out."""
    try:
        asked = listed(given, [*draft.candidates, *draft.labels.values(), *aliases.names])
    except InputError as error:
        raise InputError(error.message.replace("--candidates", "--tie-order")) from None
    if not asked:
        raise InputError("--tie-order names nobody. List the candidates, as in A,B,C.")
    # A name goes before an equal label. Another letter case is accepted where only one candidate fits.
    spellings = [(label, name) for name, label in draft.labels.items()]
    spellings += [(name, name) for name in draft.candidates]
    exact, folded = dict(spellings), defaultdict(set)
    for text, name in spellings:
        folded[text.casefold()].add(name)
    order: dict[str, None] = {}
    unknown = []
    for text in asked:
        meant = aliases.name(text)
        fits = {exact[meant]} if meant in exact else folded[meant.casefold()]
        if len(fits) != 1:
            unknown.append(text)
        elif (name := next(iter(fits))) in order:
            raise InputError(f"--tie-order has {name!r} twice. Name each candidate once.")
        else:
            order[name] = None
    left_out = [
        name for name in draft.candidates if name not in order and name not in draft.law.eliminated_first
    ]
    if unknown and (left_out or not order):
        raise InputError(f"--tie-order has an {unknown_name('candidate', unknown[0], left_out)}")
    if unknown:
        file.warnings.append(f"--tie-order has {shown(unknown[0])}, who is not a candidate here.")
    draft.law = replace(draft.law, tie_order=tuple(order))


def report_unused_aliases(file: InputFile, draft: Draft, aliases: Aliases) -> None:
    """An alias that matches nothing may be misspelt, and then one candidate's votes stay split."""
    unused = [alias for alias, name in aliases.names.items() if alias != name and alias not in aliases.used]
    if not unused:
        return
    targets = set(aliases.names.values())
    others = [name for name in draft.candidates if name not in targets]
    hints = [
        f"The alias {shown(alias)} matches no name, but is close to {shown(near)}. Check its spelling."
        for alias in unused[:100]
        for near in get_close_matches(alias, others[:1000], n=1, cutoff=0.85)
    ]
    file.warnings += hints[:_MOST_HINTS]
    if not aliases.used and not hints:
        file.warnings.append("No alias matches a name in the file, so --aliases has no effect.")
    file.notes.append(
        f"{counted(len(unused), 'name')} in --aliases did not occur, such as {shown(unused[0])}."
    )


def _rename(file: InputFile, draft: Draft, names: list[str], options: ReadingOptions) -> None:
    """Give each candidate the name in the same place. A merged candidate keeps a ballot's best rank."""
    changed = [(old, new) for old, new in zip(draft.candidates, names, strict=True) if old != new]
    if not changed:
        return
    struck = {new for _, new in changed} & {OVERVOTE_LABEL, UNDERVOTE_LABEL}
    field = list(dict.fromkeys(name for name in names if name not in struck))
    renamed = {old for old, _ in changed}
    draft.labels = {name: label for name, label in draft.labels.items() if name not in renamed}
    draft.candidates = field
    new_name = dict(changed)
    order, first = (
        tuple(dict.fromkeys(new for name in listing or () if (new := new_name.get(name, name)) not in struck))
        for listing in (draft.law.tie_order, draft.law.eliminated_first)
    )
    draft.law = replace(draft.law, tie_order=order or None, eliminated_first=first)
    if len(field) == len(names):
        return

    old = draft.tiers.astype(tier_type(len(names)), copy=False)
    never = len(names) + 1
    place = {name: number for number, name in enumerate(field)}
    best = np.full((len(old), len(field)), never, old.dtype)
    overvote_at, repeat_at = np.full(len(old), never, old.dtype), np.full(len(old), never, old.dtype)
    no_opinion = np.zeros(best.shape, bool)
    for name, column in zip(names, old.T, strict=True):
        ranks = np.where(column > 0, column, never)
        if name in place:
            earlier = best[:, place[name]]
            later = np.where(earlier == ranks, never, np.maximum(earlier, ranks))
            repeat_at = np.minimum(repeat_at, later)
            best[:, place[name]] = np.minimum(earlier, ranks)
            no_opinion[:, place[name]] |= column == NO_OPINION
        elif name == OVERVOTE_LABEL:
            overvote_at = np.minimum(overvote_at, ranks)

    dropped = best == never
    if options.overvote == "skip":
        dropped |= best == overvote_at[:, None]
        effect = "passed over that rank"
    else:
        dropped |= best >= overvote_at[:, None]
        effect = "ended there"
    if options.repeated == "stop":
        dropped |= best >= repeat_at[:, None]
    draft.tell(file.notes, overvote_at < never, f"had an overvote, and {effect} (--overvote).")
    draft.tell_repeats(file.notes, repeat_at < never, options.repeated)
    draft.tiers = close_gaps(np.where(dropped, 0, best))
    draft.tiers[no_opinion & (best == never)] = NO_OPINION
