from support.caps import capped_python


def test_each_solver_thread_resets_its_scheduler_before_it_ends():
    done = capped_python("""
        import threading, highspy, numpy as np
        from fewfold.engine.lp import linear_program as lp
        from fewfold.engine.program import Program
        from fewfold.core.run import Run
        from fewfold.engine.backends.protocol import Hints
        from fewfold.engine.backends.registry import backend
        from fewfold.core.sparse import Sparse

        reset = highspy.Highs.resetThreadScheduler
        def noted(blocking):
            print(threading.current_thread().name)
            reset(blocking)
        highspy.Highs.resetThreadScheduler = noted

        one = np.ones(1, int)
        matrix = Sparse.one_per_column(1, 0 * one, 2 * one)
        program = Program(
            cost=one, matrix=matrix, row_min=3 * one, row_max=9 * one,
            lower=0 * one, upper=9 * one, integer=np.ones(1, bool),
        )
        print(backend("highs").solve(program, Run(), Hints()).values)
        lp._INLINE_ENTRIES = 0
        print(lp.LinearProgram(one, matrix, (3 * one, 9 * one), (0 * one, 9 * one)).solve(Run()).values)
    """)
    assert done.out.split() == ["fewfold-solver", "[2.]", "fewfold-solver", "[1.5]"], done.err
