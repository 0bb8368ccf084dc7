import numpy as np
import pytest

from packcore.stats.bands import band_of, pools_of


def test_the_bands_that_model_files_count_by():
    assert band_of(np.array([0, 1, 31, 32, 34, 35, 63, 64, 128])).tolist() == [
        0,
        1,
        31,
        32,
        32,
        33,
        39,
        40,
        48,
    ]


@pytest.mark.parametrize("least", [1, 7, 50, 10_000])
def test_pools_rise_with_size_keep_bands_whole_and_are_full(least):
    sizes = np.sort(np.random.default_rng(0).geometric(0.05, 600))
    pools, bands = pools_of(sizes, least), band_of(sizes)
    assert pools[0] == 0
    assert set(np.diff(pools)) <= {0, 1}
    assert not np.diff(pools)[np.diff(bands) == 0].any()
    assert np.bincount(pools).min() >= min(least, len(sizes))
    assert np.bincount(pools).max() < 2 * least + np.bincount(bands).max()
