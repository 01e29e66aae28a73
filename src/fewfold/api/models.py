"""State, solve, load and save a mixed integer program with piecewise-linear terms."""

from dataclasses import dataclass
from typing import Self

from fewfold.api.results import Result, publish
from fewfold.core.arguments import NumberLike
from fewfold.core.run import Progress
from fewfold.engine.search.running import running
from fewfold.formats.inputs import Input
from fewfold.formats.writing import Path
from fewfold.model import results
from fewfold.model.model import ModelBuilder


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class ModelResult(results.ModelResult, Result):
    """The solution of a model. It also has the attributes of `Result`.

    `cost` is the objective, or 0 where there is none. Under "maximize", `bound` is an upper limit.

    Attributes:
        values: Each variable's value by name, or None without a solution.
        constraints: Each constraint's `name`, its limits `min` and `max`, and its `value` at the solution.
        sense: "minimize" or "maximize", or None where there is no objective.
        conflict: For an infeasible model, `constraints` that cannot all hold within the ranges of
            `variables`, and whether that list is `minimal`. Otherwise None.
        solver_bound: The back end's own, unproved bound after a stop, where it is tighter than `bound`.
        shadow_prices: For a model without integer variables, the rate at which the optimum changes as each
            constraint's limit rises. Otherwise None.
        tolerance: The share of its limit by which each constraint was allowed to be missed.
        largest_miss: The `constraint` that is missed by the most under a tolerance, and the `amount`.
        straightened: The curves from which the rounding errors of floats were removed.
    """


class Model(ModelBuilder):
    """A mixed integer program: variables, constraints and an objective, with piecewise-linear terms.

    Convex terms may be minimised or bounded above, and concave ones maximised or bounded below.

    Attributes:
        variables: The variables by name, in the order of their declaration.
        sense: "minimize" or "maximize", or None while there is no objective.
        source: How the file that the model was loaded from was read, or None.

    Examples:
        >>> model = fewfold.Model()
        >>> x = model.integer("x", 2, max=5)
        >>> model.add(x.sum() <= 7)
        >>> model.maximize([3, 2] @ x)
        >>> model.solve().cost
        19
    """

    def solve(
        self,
        *,
        nonconvex: bool = False,
        gap: NumberLike | None = 0,
        tolerance: NumberLike | None = 0,
        time_limit: float | None = None,
        solver: str = "highs",
        progress: Progress | None = None,
        certificate: Path | None = None,
    ) -> ModelResult:
        """Find the best solution, and recheck it in exact arithmetic.

        Args:
            nonconvex: Allow curves that jump or bend the wrong way, at the price of more integer variables.
            gap: End as `approximate` once the cost and the bound differ by at most this share of the cost.
            tolerance: Let each constraint be missed by this share of its limit, or of 1 if that is more.
            time_limit: Stop after this many seconds, with the best solution and bound so far.
            solver: The back end: "highs", "scip" or "cpsat".
            progress: Called with the best cost and bound as they improve, possibly from another thread.
                Either may be None.
            certificate: Write a proof of the bound to this file, for `verify` to check with no solver.

        Returns:
            The status, the cost, the bound, and the values if a solution was found.

        Raises:
            InputError: A curve cannot be used where it stands, or the solver cannot take the model.
            InternalError: A solver failed, or its answer did not pass the exact recheck.

        Examples:
            >>> model = fewfold.Model()
            >>> x = model.continuous("x")
            >>> model.add(3 * x >= 1)
            >>> model.minimize(x)
            >>> model.solve().values
            {'x': Fraction(1, 3)}
        """
        from fewfold.model.solve import solve_statement

        certification = None
        if certificate is not None:
            from fewfold.api.certificates import Certification

            certification = Certification(certificate, time_limit, progress)
            certification.require_model(self._statement(), self.source, nonconvex, tolerance)
            time_limit = certification.search_limit
        with running(solver, time_limit, progress) as run:
            result = solve_statement(
                self._statement(), run, self.source, nonconvex=nonconvex, gap=gap, tolerance=tolerance
            )
        if certification is not None:
            result = certification.of_model(result, self._statement())
        return publish(ModelResult, result)

    @classmethod
    def load(cls, path: Input, *, encoding: str | None = None) -> Self:
        """Read a model from a JSON, LP or MPS file, which may be compressed.

        Args:
            path: A path, `-` for standard input, or an open file.
            encoding: The file's encoding. By default it is recognised.

        Returns:
            The model, which can be changed further.

        Raises:
            InputError: The file is faulty, or has something that a model cannot hold.

        Examples:
            >>> from io import StringIO
            >>> fewfold.Model.load(StringIO('{"variables": {"x": {"max": 4}}}'))
            <Model: 1 variables, 0 constraints>
        """
        from fewfold.formats.models.reading import read_model

        model = cls()
        read_model(model, path, encoding)
        return model

    def save(self, path: Path) -> None:
        """Write the model, with its curves, as the JSON that `load` reads.

        Args:
            path: The file to write.

        Raises:
            InputError: The file cannot be written, or is the one that the model was loaded from.

        Examples:
            >>> model = fewfold.Model()
            >>> model.maximize(model.integer("x", max=4))
            >>> model.save("model.json")
            >>> fewfold.Model.load("model.json").solve().cost
            4
        """
        from fewfold.formats.models.json_writing import save_model

        save_model(self._statement(), path, self._file)

    def write(self, path: Path, *, nonconvex: bool = False) -> None:
        """Write the model as a plain mixed integer program, for another solver.

        Args:
            path: The file to write, whose name ends in `.lp` or `.mps`.
            nonconvex: Allow curves that jump or bend the wrong way.

        Raises:
            InputError: A curve cannot be used where it stands, or the file cannot be written.

        Examples:
            >>> model = fewfold.Model()
            >>> model.maximize(model.integer("x", max=4))
            >>> model.write("model.lp")
        """
        from fewfold.formats.models.export import export

        export(self._statement(), path, nonconvex, self._file)

    @property
    def _file(self) -> str | None:
        return None if self.source is None else self.source.name
