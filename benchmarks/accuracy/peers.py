"""Balancers compared by the pictures that they deliver, since OpenCV's report no light."""

from collections.abc import Callable

import cv2
import numpy as np

from benchmarks.accuracy.cases import Case
from benchmarks.relighting import delta_e
from d65.frames import Array
from d65.spectra.colorimetry import SRGB_TO_XYZ
from d65.spectra.tone import SRGB

Balancer = Callable[[Array], Array]


def peers() -> dict[str, Balancer]:
    """OpenCV's are present only with its contrib wheel."""
    names = ("GrayworldWB", "SimpleWB", "LearningBasedWB") if hasattr(cv2, "xphoto") else ()
    opencv = {f"OpenCV {n}": getattr(cv2.xphoto, f"create{n}")().balanceWhite for n in names}
    return {"No correction": np.copy, **opencv}


def picture_error(balancer: Balancer, case: Case) -> float:
    """Mean CIEDE2000 from the ideal frame, whatever the exposure, over unmasked pixels."""
    pair = np.array([balancer(case.frame), case.ideal])[:, ::3, ::3, ::-1]
    found, ideal = SRGB.decode(pair[:, pair[1].any(-1)] / 255) @ SRGB_TO_XYZ.T
    exposure = np.median(ideal[:, 1] / found[:, 1].clip(1e-5))
    return float(delta_e(exposure * found, ideal).mean())
