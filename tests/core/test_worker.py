from support.caps import capped_python


def test_a_worker_leaves_stdin_free_for_the_libraries_that_it_loads():
    done = capped_python("""
        import os
        from functools import partial
        from fewfold.core.worker import Worker
        worker = Worker()
        print(worker.call(partial(os.read, 0, 1)), worker.call(partial(os.write, 1, b"chatter")))
        worker.close()
    """)
    assert (done.out, done.err) == ("b'' 7\n", "chatter")
