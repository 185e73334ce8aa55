import numpy as np
import pytest

from d65.pipeline.estimate.learned import features
from d65.pipeline.estimate.learned.network import shipped_network
from d65.spectra.shipped import FOLDER, shipped

FRAMES = np.random.default_rng(0).random((4, 3, 12, 12), np.float32).repeat(4, 2).repeat(4, 3) ** 2
FRAMES *= np.float32([[1, 1, 1], [1, 0.7, 0.3], [0.5, 0.7, 1], [0.1, 0.1, 0.1]])[..., None, None]


def test_halving_joins_neighbours_at_every_scale():
    dot = np.zeros((1, 3, features.SIDE, features.SIDE), np.float32)
    dot[..., 16:32, 32:] = 0.5
    pixels = features.describe(dot)
    for _ in range(4):
        pixels = features.halved(pixels)
    assert pixels[5, :, 0].tolist() == [0, 0, 0, 0, 0, 1, 0, 0, 0]


def test_a_frames_answer_does_not_depend_on_its_batch():
    together = shipped_network()(features.describe(FRAMES)).chroma
    alone = shipped_network()(features.describe(FRAMES[1:2])).chroma
    assert alone[:, 0] == pytest.approx(together[:, 1], abs=1e-4)


def test_inference_matches_the_network_that_was_trained():
    torch = pytest.importorskip("torch")
    from tools.training.network import Network

    trained = Network()
    trained.load_state_dict({name: torch.tensor(w) for name, w in shipped("network").items()})
    pixels = features.describe(FRAMES)
    _, chroma, share, log_error = (part.detach().numpy() for part in trained(pixels))
    answer = shipped_network()(pixels)
    assert answer.chroma == pytest.approx(chroma, abs=0.01)  # training rounds to bfloat16
    assert answer.share == pytest.approx(share, abs=0.2)
    assert answer.log_error == pytest.approx(log_error, abs=0.05)


def test_the_weights_are_small():
    assert (FOLDER / "network.npz").stat().st_size < 2_000_000
