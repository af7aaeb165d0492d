"""Long columns of pandas gain the axis of data, and the graph has the values that pandas gives."""

import textwrap

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import holderopt as ho
from holderopt.framework.expressions import Evaluator
from holderopt.framework.modelling.tracing import _trace, trace

ROWS, BOX = 500, [(-5, 5), (0.1, 3)]


@pytest.fixture(autouse=True)
def no_check_against_f(monkeypatch):
    monkeypatch.setattr(_trace.RealFunction, "check", lambda *_, **__: None)


def function(body):
    t, k = np.linspace(0, 4, ROWS), np.arange(ROWS)
    y = 2 * np.exp(-0.7 * t) + 0.05 * np.sin(k**2.0)
    d = pd.DataFrame({"t": t, "y": y, "k": k, "gaps": np.where(k == 3, np.nan, y)}, index=7 - k)
    scope = {"np": np, "pd": pd, "stats": stats, "d": d, "t": t, "y": y}
    body = body if "return" in body else f"return {body}"
    start = "def f(p):\n    r = p[0] * np.exp(-p[1] * d.t) - d['y']\n"
    exec(start + textwrap.indent(body, "    "), scope)
    return scope["f"]


def size_of_right_graph(body):
    graph, outputs = trace(f := function(body), BOX)
    points = np.array([[1.3, 0.4], [-2.0, 2.5]])
    found = Evaluator(graph, outputs).at_many(points)[:, 0]
    assert found == pytest.approx([f(point) for point in points], rel=1e-12)
    return len(graph)


@pytest.mark.parametrize(
    "body",
    [
        *("(r**2).sum()", "np.mean(r * r)", "r @ r", "r.dot(d.t)", "np.linalg.norm(r)"),
        *("sum(r.abs()) / len(r)", "np.sum(r.values * np.asarray(r))", "(d.k * r / 7).mean()"),
        *("np.average(r, weights=d.t)", "((p[0] * t - d.y) * (y - r)).sum()"),
        *("(d[['t', 'k']] @ p - d.y).pow(2).sum()", "d.y.sub(d.t.mul(p[0])).sum()"),
        *("np.where(r > 0, r, d.y[::-1]).sum()", "np.dot(r, d.t[::-1])"),
        "-stats.norm.logpdf(d.y, p[0] * d.t, p[1]).sum()",
        "s = r\nr -= d.t\nreturn s.sum()",
        "return r.sum() if isinstance(r, pd.Series) and hasattr(r, 'iloc') else p[0]",
        "if p[0] > 0:\n    r *= 2\nreturn r.sum()",
        "v = p[0] * t\nif p[0] > 0:\n    v *= 2\nreturn v.sum()",
    ],
)
def test_a_column_is_one_node(body):
    assert size_of_right_graph(body) < 60


@pytest.mark.parametrize(
    "body",
    [
        *("(r * d.t[::-1]).sum()", "r @ d.t[::-1]", "(r * (p[0] * d.t[::-1])).sum()"),
        *("r.cumsum().sum()", "r[5]", "(r - r.shift(1, fill_value=0.0)).pow(2).sum()"),
        *("d.assign(r=r)['r'].sum()", "r.std()", "r.mul(d.t, fill_value=0).sum()"),
    ],
)
def test_other_uses_such_as_aligning_labels_are_followed_row_by_row(body):
    assert size_of_right_graph(body) > ROWS


@pytest.mark.parametrize("rows", ["", "[:9]"])
@pytest.mark.parametrize(
    ("body", "reason"),
    [
        ("(p[0] * d.t{0} - d.gaps{0}).sum()", "data hold a NaN in row 3"),
        ("(p[0] * d.gaps{0}.astype('Float64')).sum()", "data hold a NaN in row 3"),
        ("(p[0] * d.t{0} - d.gaps{0}.dropna()).sum()", "unequal length"),
        ("np.sqrt(p[0] - d.t{0}).sum()", "may skip"),
        ("np.mean(np.log(p[0] * t{0}[::-1] + 19) - d.y{0} + np.sqrt(p[0] + 4.999))", "may skip"),
    ],
)
def test_rows_that_pandas_would_skip_get_an_error(body, reason, rows):
    with pytest.raises(ho.TracingError, match=reason):
        trace(function(body.format(rows)), BOX)
