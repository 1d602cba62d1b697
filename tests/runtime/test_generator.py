"""Kernels draw the very numbers that NumPy does, and leave its generator where NumPy would."""

import numpy as np
import pytest

from rerand_core.runtime import fill_normal, generator, in_place_kernel, uniform, with_generator


@in_place_kernel
def _draw(rng, normals, uniforms, count):
    fill_normal(rng, normals[:count])
    for i in range(len(uniforms)):
        uniforms[i] = uniform(rng)


def assert_draws_as_numpy(bit_generator, seed, counts):
    ours, numpys = (np.random.Generator(bit_generator(seed)) for _ in range(2))
    normals, uniforms = np.empty(max(counts)), np.empty(1_000)
    draw = with_generator(_draw, ours, normals, uniforms)
    for count in counts:
        draw(count)
        assert (normals[:count] == numpys.standard_normal(count)).all() and (uniforms == numpys.random(1_000)).all()
        # Python draws in between. This one leaves half of a 64-bit number waiting in the generator.
        assert ours.integers(9, dtype=np.int32) == numpys.integers(9, dtype=np.int32)
    return normals


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 2**100 + 7])
def test_five_million_normal_draws_have_numpys_bits_in_both_tails(seed):
    normals = assert_draws_as_numpy(np.random.PCG64, seed, (0, 1, 2, 77, 5_000_000))
    assert generator._numpy_agrees()
    assert min((normals > generator._TAIL_START).sum(), (normals < -generator._TAIL_START).sum()) > 500


@pytest.mark.slow
@pytest.mark.parametrize("bit_generator", [np.random.MT19937, np.random.PCG64DXSM, np.random.Philox])
def test_another_bit_generator_gives_its_own_numbers(bit_generator):
    assert_draws_as_numpy(bit_generator, 1, (3, 10_000))


def test_a_numpy_whose_generator_differs_is_noticed_and_called(monkeypatch):
    monkeypatch.setattr(np.random, "PCG64", np.random.PCG64DXSM)
    monkeypatch.setattr(generator, "_numpy_agrees", lambda: True)
    with pytest.raises(AssertionError):
        assert_draws_as_numpy(np.random.PCG64, 1, (1_000,))
    monkeypatch.undo()
    monkeypatch.setattr(np.random, "PCG64", np.random.PCG64DXSM)
    monkeypatch.setattr(generator, "_numpy_agrees", generator._numpy_agrees.__wrapped__)
    assert_draws_as_numpy(np.random.PCG64, 1, (1_000,))
