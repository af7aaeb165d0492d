"""`minimize` and `maximize` as `help`, editors and pickle see them."""

import inspect
import pickle
import pydoc
import typing

import pytest

import holderopt as ho

pytestmark = pytest.mark.parametrize("function", [ho.minimize, ho.maximize])


def test_every_option_is_shown_with_its_type_and_default(function):
    signature = inspect.signature(function)
    assert signature == inspect.signature(ho.minimize)
    assert list(signature.parameters)[:4] == ["f", "bounds", "args", "constant"]
    assert list(typing.get_type_hints(function)) == [*signature.parameters, "return"]
    shown = pydoc.plain(pydoc.render_doc(function))
    assert "exponent: float = 1.0" in shown
    assert "trial_timeout: float | None = None" in shown
    assert f"Find the global {function.__name__[:3]}imum" in shown


def test_it_pickles_by_name(function):
    assert pickle.loads(pickle.dumps(function)) is function


def test_a_wrong_call_is_explained(function):
    assert function(f=abs, bounds=(0, 1), max_evals=3).nfev == 3
    with pytest.raises(ho.InputError, match="Did you mean 'trial_timeout'"):
        function(abs, (0, 1), trial_timout=1)
    with pytest.raises(TypeError, match=rf"{function.__name__}\(\): missing .* 'bounds'"):
        function(abs)
