import numpy as np

from emtp_lite.risk.sampling.boosting import Correction


def variance(harm, predicted):
    """That of sampling in proportion to the prediction, over the mean's square."""
    return np.mean(harm**2 / predicted) * np.mean(predicted) / np.mean(harm) ** 2 - 1


def corrected(harm_of):
    """The variance on strokes that the trees have not seen, without them and with them."""
    generator = np.random.default_rng(1)
    seen, unseen = generator.normal(size=(4, 2000)), generator.normal(size=(4, 100_000))
    correction = Correction(seen, harm_of(seen, generator), np.ones(2000), np.ones(2000))
    harm = harm_of(unseen, generator)
    return variance(harm, np.ones(len(harm))), variance(harm, correction(unseen))


def test_a_narrow_resonance_is_found():
    before, after = corrected(lambda z, _: 0.2 + 30 * (abs(z[1] + 1) < 0.15) * (z[0] > 0))
    assert before > 15
    assert after < 0.15 * before


def test_noise_alone_does_little_harm():
    before, after = corrected(lambda z, generator: generator.exponential(0.7, z.shape[1]))
    assert after < 1.15 * before
