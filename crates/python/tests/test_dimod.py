"""dimod's own checks of a sampler."""

import unittest

import dimod.testing
from forrelation.dimod import RQAOASampler


@dimod.testing.load_sampler_bqm_tests(RQAOASampler)
class TestSampler(unittest.TestCase):
    def test_api(self):
        dimod.testing.assert_sampler_api(RQAOASampler())

    def test_it_minimises(self):
        found = RQAOASampler().sample_ising({"b": 1}, {("a", "b"): 2}, num_reads=2)
        assert len(found) == 2 and found.first.sample == {"a": 1, "b": -1}
