import os
import subprocess
import sys
import textwrap

import numba
from numba.core import caching

from d65.kernels.jit import kernel


def run_python(code, **environment):
    command = [sys.executable, "-c", textwrap.dedent(code)]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_two_balancers_in_two_threads_under_workqueue():
    code = """
        from concurrent.futures import ThreadPoolExecutor
        import numpy as np, d65

        frame = np.random.default_rng(0).integers(0, (120, 180, 250), (720, 1280, 3), np.uint8)

        def play(_):
            balancer = d65.Balancer(estimator="gray-world")
            return [balancer.process(frame) for _ in range(40)][-1]

        first, second = ThreadPoolExecutor(2).map(play, range(2))
        print((first == second).all(), (first == play(0)).all(), (first != frame).any())
    """
    assert run_python(code, NUMBA_THREADING_LAYER="workqueue") == "True True True"


def test_correcting_loads_no_heavy_library():
    code = """
        import sys, numpy as np, d65
        frame = np.random.default_rng(0).integers(0, 255, (48, 64, 3), np.uint8)
        d65.Balancer().process(frame), d65.correct(frame, "FL11")
        print(sorted({"PySide6", "av", "colour", "torch", "distributed"} & set(sys.modules)))
    """
    assert run_python(code) == "[]"


def test_help_loads_no_numpy():
    assert run_python("import sys, d65.cli.main; print('numpy' in sys.modules)") == "False"


def test_a_kernel_runs_where_no_cache_folder_is_writable(monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr(caching._CacheLocator, "ensure_cache_path", refuse)

    def double(value):
        return 2 * value

    compiled = kernel(double)
    assert numba.extending.is_jitted(compiled)
    assert compiled(21) == 42
