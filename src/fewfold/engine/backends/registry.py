"""The back ends by name. Each is imported when it is first needed, as that is slow and some are extras."""

from fewfold.core.errors import InputError, unknown_name
from fewfold.engine.backends.protocol import Backend

NAMES = ("highs", "scip", "cpsat")


def backend(name: str) -> Backend:
    key = name.strip().lower().replace("-", "")
    if key not in NAMES:
        raise InputError(unknown_name("solver", name, NAMES))
    try:
        return _imported(key)
    except ModuleNotFoundError as missing:
        raise InputError(
            f"the solver {key} needs the package {missing.name}. "
            f"In fewfold's folder, run: pip install '.[{key}]'"
        ) from None


def _imported(name: str) -> Backend:
    if name == "scip":
        from fewfold.engine.backends.scip import Scip

        return Scip()
    if name == "cpsat":
        from fewfold.engine.backends.cpsat import CpSat

        return CpSat()
    from fewfold.engine.backends.highs import Highs

    return Highs()
