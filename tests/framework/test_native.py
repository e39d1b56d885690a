import os
import subprocess
import sys

import mpmath
import numpy as np
import pytest

from echoplay import EchoplayError, Link, Predictor, compiled
from echoplay.native.arithmetic import exp_of_negative, log_of_positive


@compiled
def exponential(x: float) -> float:
    return exp_of_negative(x)


@compiled
def logarithm(x: float) -> float:
    return log_of_positive(x)


def test_exp_and_log_are_good_to_two_units_in_the_last_place():
    generator = np.random.default_rng(0)
    near_one = 1 + generator.normal(size=500) * 10 ** generator.uniform(-15, -1, 500)
    cases = [
        (Link(exponential), mpmath.exp, -(10 ** generator.uniform(-18, 2.83, 2000))),
        (
            Link(logarithm),
            mpmath.log,
            [*near_one, *generator.uniform(1, 3, 1000), *10 ** generator.uniform(-99, 99, 500)],
        ),
    ]
    with mpmath.workdps(40):
        for ours, exact, points in cases:
            assert max(abs(ours(x) - exact(float(x))) / np.spacing(abs(ours(x))) for x in points if x != 1) <= 2
    assert [Link(exponential)(x) for x in (0.0, -800.0, -1e300, -np.inf)] == [1, 0, 0, 0]


class NotNumba(Predictor):
    @compiled
    def predict(self, state, observed):
        return np.linalg.multi_dot([observed])


def test_code_that_cannot_be_compiled_gets_advice():
    with pytest.raises(EchoplayError, match=r"NotNumba\.predict cannot be compiled\. Remove @compiled"):
        Link(NotNumba().predict, np.zeros(2), size=2)


USER = """
from echoplay import Link, compiled
from echoplay.native.compiler import on_compile
import helper
@compiled
def kernel(x: float) -> float:
    return helper.scaled(x)
on_compile.set(print)
print(Link(kernel)(1.0))
"""


def test_the_cache_notices_an_edit_to_a_helper_in_another_file_and_survives_damage(tmp_path):
    def output(factor):
        source = f"from echoplay import compiled\n@compiled\ndef scaled(x):\n    return {factor} * x\n"
        (tmp_path / "helper.py").write_text(source)
        environment = os.environ | {"ECHOPLAY_CACHE": str(tmp_path / "cache")}
        return subprocess.check_output([sys.executable, "-Bc", USER], cwd=tmp_path, env=environment, text=True).split()

    assert output(2)[0] == "kernel"
    assert output(2) == ["2.0"]
    assert output(3) == ["kernel", "3.0"]
    for file in (tmp_path / "cache" / "kernels").iterdir():
        file.write_bytes(file.read_bytes()[:-9])
    assert output(3)[-1] == "3.0"
