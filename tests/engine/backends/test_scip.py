import pytest
from support.caps import capped_python

pytest.importorskip("pyscipopt")


def test_scip_lets_go_of_its_model_without_a_method_that_old_releases_lack():
    done = capped_python("""
        import gc, weakref, pyscipopt, fewfold
        made = []
        class Model(pyscipopt.Model):
            free = None
            def __init__(self):
                super().__init__()
                made.append(weakref.ref(self))
        pyscipopt.Model = Model
        from fewfold.core.run import Run
        from fewfold.engine.backends.protocol import Hints
        from fewfold.engine.backends.registry import backend
        from fewfold.engine.program import Program
        from fewfold.core.sparse import Sparse
        import numpy as np
        gc.disable()
        one = np.ones(1, int)
        program = Program(
            cost=one, matrix=Sparse.one_per_column(1, 0 * one, 2 * one), row_min=3 * one, row_max=9 * one,
            lower=0 * one, upper=9 * one, integer=np.ones(1, bool),
        )
        claim = backend("scip").solve(program, Run(), Hints())
        print(claim.status, claim.values.tolist(), [model() for model in made])
    """)
    assert done.out == "optimal [2.0] [None]\n", done.err
