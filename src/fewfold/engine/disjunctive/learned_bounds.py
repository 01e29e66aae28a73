"""No-good learning with costs: a bound that was proved for a set of atoms holds in every node that has them.

A node that has all but one atom of such a set gets a bound on that last atom, as in unit propagation.

In: sets of atoms with proved bounds. Out: bounds for a node, and for each atom that it might add.
"""

from collections.abc import Sequence

from fewfold.engine.disjunctive.atoms import Atoms


class LearnedBounds:
    def __init__(self, atoms: Atoms, atom_bounds: list[float]) -> None:
        """`atom_bounds` has a first bound on the cost of each single atom."""
        self._atoms, self._atom_bounds = atoms, atom_bounds
        self._set_bounds: dict[int, float] = {}  # the keys are sets of atoms, as bit masks

    def learn(self, atoms: Sequence[int], bound: float) -> None:
        """Record that it costs at least this much to make all these atoms hold."""
        if len(atoms) == 1:
            self._raise_bound(self._atom_bounds, atoms[0], bound)
        elif atoms:
            mask = _mask(atoms)
            self._set_bounds[mask] = max(bound, self._set_bounds.get(mask, 0))

    def given(self, form_minimum: dict[int, int]) -> tuple[float, list[float]]:
        """A bound for a node with these minimums, and for each atom a bound if the node requires it too."""
        atoms, atom_bounds = self._atoms, self._atom_bounds.copy()
        holding = [
            atom
            for form, minimum in form_minimum.items()
            for atom in atoms.on_form[form]
            if atoms.least[atom] <= minimum
        ]
        node_bound = max((atom_bounds[atom] for atom in holding), default=0)
        not_holding = ~_mask(holding)
        for mask, bound in self._set_bounds.items():
            missing = mask & not_holding
            if not missing:
                node_bound = max(node_bound, bound)
            elif missing.bit_count() == 1:
                self._raise_bound(atom_bounds, missing.bit_length() - 1, bound)
        return node_bound, atom_bounds

    def _raise_bound(self, atom_bounds: list[float], atom: int, bound: float) -> None:
        """A bound on an atom also holds for the stronger atoms of its form."""
        if bound > atom_bounds[atom]:
            for other in self._atoms.on_form[self._atoms.form[atom]]:
                if self._atoms.least[other] >= self._atoms.least[atom]:
                    atom_bounds[other] = max(atom_bounds[other], bound)


def _mask(atoms: Sequence[int]) -> int:
    return sum(1 << atom for atom in atoms)
