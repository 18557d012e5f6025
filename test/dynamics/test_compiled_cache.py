import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from support import ROOT

from att_control.guidance.reference import Reference, follow_target
from att_dynamics.core.compiled import repeated

# An entry point whose helper, `dot`, is in another file.
SCRIPT = """
import numpy as np
from att_control.guidance.reference import Reference, follow_target
reference = Reference.new(follows_orbit=True, q_OR=(1, 0, 0, 0))
follow_target(reference, 0.0, np.array([2.0, 0, 0]), np.array([0, 6.0, 0]))
print(round(reference.w_NR_R[1], 6), len(follow_target.stats.cache_hits))
"""


def rate_and_cache_hits(cache):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(Path(cache).resolve())}
    command = [sys.executable, "-c", SCRIPT]
    return subprocess.check_output(command, env=environment, text=True).split()


@pytest.mark.costly
def test_compiled_code_is_reused_until_a_callee_in_another_file_changes():
    for package in ("att_dynamics", "att_env", "att_control"):
        shutil.copytree(ROOT / package, package, ignore=shutil.ignore_patterns("__pycache__"))
    assert rate_and_cache_hits("cache") == ["3.0", "0"]
    assert rate_and_cache_hits("cache") == ["3.0", "1"]
    helpers = Path("att_dynamics/core/vectors.py")
    helpers.write_text(helpers.read_text().replace("math.sqrt(dot(a, a))", "2 * dot(a, a) ** 0.5"))
    assert rate_and_cache_hits("cache") == ["6.0", "0"]


def test_code_still_runs_where_no_cache_can_be_written():
    Path("a_file").touch()
    assert rate_and_cache_hits("a_file/cache") == ["3.0", "0"]


def test_a_repeated_call_follows_a_record_that_is_changed_or_replaced():
    follow = repeated(follow_target)
    first, second = (Reference.new(follows_orbit=True, q_OR=(1, 0, 0, 0)) for _ in range(2))
    for reference, speed in ((first, 6.0), (first, 8.0), (second, 10.0)):
        follow(reference, 0.0, np.array([2.0, 0, 0]), np.array([0, speed, 0]))
    assert (first.w_NR_R[1], second.w_NR_R[1]) == (4, 5)
