"""Tables are read by position, and their labels are never taken for numbers."""

import numpy as np
import pandas as pd
import pytest
import scipy.optimize

import holderopt as ho

pytestmark = pytest.mark.filterwarnings("ignore:the matrix subclass")

ROWS = [[5, 7], [5, 8], [6, 9]]
TABLES = {
    "frame": lambda: pd.DataFrame(ROWS),
    "named": lambda: pd.DataFrame(ROWS, columns=["low", "high"], index=list("zyx")),
    "numbered": lambda: pd.DataFrame(ROWS, columns=[1, 0], index=[2, 0, 1]),
    "lb-ub": lambda: pd.DataFrame(ROWS, columns=["lb", "ub"], index=[2, 0, 1]),
    "nullable": lambda: pd.DataFrame(ROWS, dtype="Int64"),
    "series-of-pairs": lambda: pd.Series(ROWS, index=[2, 0, 1]),
    "list-of-series": lambda: [pd.Series(row, index=[1, 0]) for row in ROWS],
    "matrix": lambda: np.matrix(ROWS),
    "dict-values": lambda: dict(enumerate(ROWS)).values(),
}


@pytest.mark.parametrize("table", TABLES.values(), ids=TABLES)
def test_a_table_of_bounds_has_a_row_for_each_variable(table):
    assert ho.Problem(None, table()).bounds == ((5, 7), (5, 8), (6, 9))
    result = scipy.optimize.minimize(
        np.sum, [6, 6, 7], method=ho.scipy_method, bounds=table(), options={"maxfev": 200}
    )
    assert result.x == pytest.approx([5, 5, 6], abs=1e-3)


def test_three_equal_rows_are_three_variables():
    result = ho.minimize(np.sum, pd.DataFrame([[5, 7]] * 3), max_evals=200)
    assert result.x == pytest.approx([5, 5, 5], abs=1e-3)


def test_a_series_of_two_numbers_is_an_interval():
    assert ho.Problem(None, pd.Series([5, 7], index=[1, 0])).bounds == (5, 7)
    assert ho.find_root(lambda x: x[0] - 6, pd.DataFrame([[5, 7]]), constant=1).x == pytest.approx(
        6
    )


@pytest.mark.parametrize(
    "bounds",
    [
        {0: 5, 1: 7},
        {0: 5, 1: 7}.keys(),
        {0: 5, 1: 7}.items(),
        {(0, 1): "x", (2, 3): "y"},
        [{0: 5, 1: 7}] * 2,
        [pd.DataFrame([[5, 7]])] * 2,
    ],
)
def test_keys_are_never_bounds(bounds):
    with pytest.raises(ho.InputError, match="bounds"):
        ho.minimize(np.sum, bounds)
    with pytest.raises(ho.InputError, match="bounds"):
        scipy.optimize.minimize(np.sum, [0, 0], method=ho.scipy_method, bounds=bounds)


def given(initial, bounds):
    trials = ho.minimize(np.sum, bounds, initial=initial, max_evals=1).trials
    return trials.x[:-1].tolist(), trials.fun[:-1].tolist()


@pytest.mark.parametrize(
    "initial",
    [
        (pd.DataFrame([[0.25], [0.5]]), pd.DataFrame([[0.75], [1.0]])),
        (np.array([[0.25], [0.5]]), np.array([[0.75], [1.0]])),
        (pd.Series([0.25, 0.5], index=[7, 8]), pd.Series([0.75, 1.0], index=[1, 0])),
        ({0: 0.25, 1: 0.5}.values(), {0: 0.75, 1: 1.0}.values()),
        {0.25: 0.75, 0.5: 1.0},
        {0.25: 0.75, 0.5: 1.0}.items(),
    ],
)
def test_initial_points_and_values_are_read_by_position(initial):
    assert given(initial, (0, 1)) == ([0.25, 0.5], [0.75, 1.0])


@pytest.mark.parametrize("table", [pd.DataFrame, np.matrix])
def test_a_table_of_initial_trials_has_a_row_for_each(table):
    assert given(table([[0.1, 4], [0.2, 5], [0.3, 6]]), (0, 1)) == ([0.1, 0.2, 0.3], [4, 5, 6])
    assert given((table([[0.5]]), [3]), (0, 1)) == ([0.5], [3])
    points = [[0.1, 0.2], [0.3, 0.4]]
    assert given((table(points), pd.Series([4, 5])), [(0, 1)] * 2) == (points, [4, 5])


@pytest.mark.parametrize(
    "initial", [({0: 0.2, 1: 0.4}, {0: 5, 1: 6}), [{0: 0.2, 1: 5}], [{0.2, 0.7}], ({0, 1}, [5, 6])]
)
def test_keys_are_never_initial_trials(initial):
    with pytest.raises(ho.InputError, match="initial must be"):
        given(initial, (0, 1))


EQUATIONS = [lambda x: 3 * x - 1, lambda x: 4 * x - 1]


@pytest.mark.parametrize(
    "constants",
    [
        pd.Series([3, 4], index=[2, 1]),
        pd.DataFrame([[3, 4]], columns=[1, 2]),
        pd.DataFrame([3, 4]),
        np.matrix([3, 4]),
        {1: 3, 2: 4}.values(),
    ],
)
def test_the_constants_of_a_system_are_read_by_position(constants):
    exponents = pd.DataFrame([[1, 1]], columns=[0.5, 0.25])
    result = ho.solve_system(EQUATIONS, (0, 1), constants=constants, exponents=exponents)
    assert (result.constant, result.exponent) == (pytest.approx(5), 1)


@pytest.mark.parametrize(
    "options",
    [{"constants": {1: 3, 2: 4}}, {"constants": {3, 4}}, {"exponents": {0.5: 1, 1: 1}}],
)
def test_the_constants_of_a_system_need_an_order(options):
    with pytest.raises(ho.InputError, match="in the order of the equations"):
        ho.solve_system(EQUATIONS, (0, 1), **{"constants": 4, **options})


def test_a_set_of_equations_can_only_share_a_constant():
    assert ho.solve_system(set(EQUATIONS), (0, 1), constants=4).verdict == "no-root"
    with pytest.raises(ho.InputError, match="list of functions"):
        ho.solve_system(set(EQUATIONS), (0, 1), constants=[3, 4])


@pytest.mark.parametrize("table", [pd.Series, pd.DataFrame, np.matrix])
@pytest.mark.parametrize("vectorized", [False, True])
def test_values_in_a_table_are_read_by_position(table, vectorized):
    result = ho.minimize(
        lambda x: table(np.atleast_1d(x + 5)), (0, 1), vectorized=vectorized, max_evals=9
    )
    assert np.array_equal(result.trials.fun, result.trials.x + 5)
