"""Code of any origin is rewritten without changing what it does, and hears the clock."""

import contextlib
import dataclasses
import math
import traceback

import numpy as np
import pytest

import holderopt as ho
from holderopt.framework._deadline import OutOfTime, time_limit
from holderopt.framework.modelling.tracing import trace
from holderopt.framework.modelling.tracing._aiming import _spread
from holderopt.framework.modelling.tracing._copying._rewriting import (
    instructions_of,
    rewritten,
    shown_to,
    through,
)
from tests.expressions.programs import assert_right


def busy(items):
    found = []
    for item in items:
        try:
            with contextlib.suppress(KeyError):
                match item:
                    case None:
                        continue
                    case [a, *_] if a is not None:
                        found.append(1 / a)
                    case _:
                        found.append({1: 2}[item] if item is not True else 3)
        except ZeroDivisionError:
            found.append("zero")
        finally:
            found.append(len(found))
    return found


def test_code_does_the_same_with_so_much_put_in_that_its_jumps_grow():
    seen = []

    def edit(step):
        padding = [s for _ in range(60) for s in shown_to(seen.append)]
        return [step, *padding] if step.name in ("IS_OP", "BINARY_OP") else [step]

    copy = type(busy)(rewritten(busy.__code__, edit), globals())
    items = [None, [4], [0], 1, 7, True]
    assert copy(items) == busy(items)
    assert 0.25 in seen
    lines = []
    for function in (busy, copy):
        with pytest.raises(TypeError) as caught:
            function([["a"]])
        lines.append(traceback.extract_tb(caught.tb)[-1].lineno)
    assert lines[0] == lines[1]


def test_a_rewrite_can_answer_each_if_and_knows_where_it_leads():
    def f(x):
        if x > 0:
            return "positive"
        return "other"

    (branch,) = (step for step in instructions_of(f.__code__) if step.name.endswith("IF_FALSE"))
    landing = next(step for step in instructions_of(f.__code__) if step.offset == branch.target)
    assert landing.line == f.__code__.co_firstlineno + 3

    def edit(step):
        return [*through(lambda answer: not answer), step] if step == branch else [step]

    assert type(f)(rewritten(f.__code__, edit), {})(1) == "other"


def test_a_function_with_no_source_is_traced_and_its_tests_are_seen():
    # As SymPy's lambdify makes one: in globals that hold numpy's names, and no `__name__`.
    scope = {name: getattr(np, name) for name in ("sin", "select", "less", "nan")}
    exec("def f(x):\n return select([less(x, 0.5), True], [sin(x), x**2], default=nan)", scope)
    assert_right(scope["f"])
    assert_right(eval("lambda x: -5.0 if (abs(x - 0.61) < 1e-9) is True else x"))


def test_a_dataclass_with_slots_whose_annotations_have_not_been_read():
    @dataclasses.dataclass(slots=True)
    class Model:
        shift: float

        def __call__(self, x: float) -> float:
            return (x - self.shift) ** 2 + 1

    result = ho.minimize(Model(0.3), (0, 1), prove=True)
    assert result.certified
    assert result.lower_bound <= 1 <= result.fun < 1 + 1e-4


def retrying(x):
    while True:
        try:
            while True:
                with contextlib.suppress(BaseException):
                    math.sin(x)
        except BaseException:
            pass


def giving_up(x):
    try:
        while True:
            x + 1
    except BaseException:
        return x


def raising_another(x):
    try:
        while True:
            np.ones(3).sum()
    except BaseException:
        raise RuntimeError("the model failed") from None


@pytest.mark.parametrize("f", [retrying, giving_up, raising_another])
def test_no_handler_holds_back_the_end_of_the_time(f):
    with pytest.raises(OutOfTime), time_limit(0.02):
        trace(f, [(0, 1)], scalar=True)


def test_no_more_points_are_aimed_than_the_limit_says():
    assert max(len(_spread([*range(count)], 16)) for count in range(100)) == 16
