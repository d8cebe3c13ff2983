import numpy as np
import pytest

from framelib import book


def test_function_evaluates_arrays():
    t = np.linspace(-1, 1, 5)
    f = book.function("exp(t) + np.sin(pi * abs(t))")
    np.testing.assert_allclose(f(t), np.exp(t) + np.sin(np.pi * abs(t)))
    assert book.function(np.exp) is np.exp


@pytest.mark.parametrize("constant", ["2", 2])
def test_a_constant_has_the_shape_of_its_argument(constant):
    assert book.function(constant)(np.zeros(3)).tolist() == [2, 2, 2]


@pytest.mark.parametrize(
    ("text", "message"),
    [("exp(x)", "unknown name 'x'"), ("t^2", r"power as \*\*"), ("1 +", "Cannot read"), ("", "''")],
)
def test_a_bad_function_is_explained(text, message):
    with pytest.raises(ValueError, match=message):
        book.function(text)
