"""The progress bar for reading official records."""

from fewfold.formats.progress import Meter

_WIDTH = 24


def reading_bar(meter: Meter) -> str | None:
    """A line such as `reading [######      ] 50% of 1,200 MB`, or None when nothing is being read."""
    done, total = meter.done, meter.total
    if done >= total:
        return None
    bar = "#" * (_WIDTH * done // total)
    return f"reading [{bar:<{_WIDTH}}] {100 * done // total}% of {max(total // 10**6, 1):,} MB"
