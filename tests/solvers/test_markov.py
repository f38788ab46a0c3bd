import numpy as np
import pytest

from optimizer.solvers.markov import eliminate


@pytest.mark.parametrize("size", [0, 1, 2, 7])
def test_a_stack_of_chains_has_the_inverse_of_one_minus_its_moves(size):
    rows = np.random.default_rng(size).dirichlet(np.ones(size + 1), (3, size))
    moves = rows[..., :size]
    visits, trapped = eliminate(moves, rows[..., size])
    np.testing.assert_allclose(visits, np.linalg.inv(np.eye(size) - moves), rtol=1e-11)
    assert not trapped.any()


def test_a_loop_that_is_rarely_left_keeps_its_digits():
    visits, _ = eliminate(np.array([[0.0, 1.0], [1.0, 0.0]]), np.array([0.0, 1e-30]))
    np.testing.assert_allclose(visits, 1e30, rtol=1e-14)


def test_a_loop_that_is_never_left_is_trapped():
    moves = np.array([[0.0, 0.5, 0.0], [0.0, 0.0, 1.0], [0.0, 1.0, 0.0]])
    visits, trapped = eliminate(moves, np.array([0.5, 0.0, 0.0]))
    assert visits[0][trapped].sum() == 0.5


def test_a_complex_step_gives_the_derivative():
    step = 1e-30
    leak = 0.25 + step * 1j
    visits, _ = eliminate(np.array([[0, 1], [1 - leak, 0]]), np.array([0, leak]))
    assert visits[0, 0].imag / step == pytest.approx(-16)
