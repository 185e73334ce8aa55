"""Funt and Jiang, "Non-von-Kries 3-Parameter Color Prediction"."""

from collections.abc import Callable
from itertools import permutations
from pathlib import Path

import numpy as np

from benchmarks.relighting import cones, lab, sfu_surfaces
from benchmarks.tables import print_table
from d65.frames import Array
from d65.spectra.changes import LightChanges, matrix_between
from d65.spectra.colorimetry import OBSERVER, angle_deg
from tools.datasets import read_spectra


def report(data: Path) -> None:
    """The paper's third experiment: lights split 100 to 40, and surfaces in half."""
    rng = np.random.default_rng(65)
    lights = rng.permutation(read_spectra(data, "lights/sfu_102")[1])
    surfaces = np.array_split(rng.permutation(sfu_surfaces(data)), 2)
    train, test = (
        LightChanges(cones(), some, spectra.T @ spectra / len(spectra))
        for some, spectra in zip(np.split(lights, [73]), surfaces, strict=True)
    )
    rows = train.matrices.reshape(-1, 9)
    mean = rows.mean(0).reshape(3, 3)
    _, values, vectors = np.linalg.svd(rows - mean.ravel(), full_matrices=False)
    plain = np.linalg.svd(rows, compute_uv=False)
    energies = [f"{(v[:3] @ v[:3]) / (v @ v):.2%}" for v in (values, plain)]
    header = ["Paper", "Ours, about the mean", "Ours, about zero"]
    print_table("Funt and Jiang, energy in three components", header, [["over 99%", *energies]])

    whites, centred = test.whites, vectors[:3].reshape(3, 3, 3)
    sharp, blunt = train.sharpening, np.linalg.inv(train.sharpening)
    methods: dict[str, Callable[[int, int], Array]] = {
        "Von Kries": lambda a, b: np.diag(whites[b] / whites[a]),
        "Sharpened": lambda a, b: blunt * (sharp @ whites[b] / (sharp @ whites[a])) @ sharp,
        "Three matrices and the mean": lambda a, b: (
            mean + matrix_between(centred, whites[a], whites[b] - mean @ whites[a])
        ),
        "Three matrices, no mean": lambda a, b: matrix_between(train.components, *whites[[a, b]]),
        "Full 3 x 3": lambda a, b: test.matrices[a, b],
    }
    table = [[name, *_errors(method, test, surfaces[1])] for name, method in methods.items()]
    title = (
        "Funt and Jiang, held-out lights and surfaces (the paper ranks its method over both gains)"
    )
    print_table(title, ["", "Relative error, %", "Angle, °", "CIELAB ΔE"], table)


def _errors(method: Callable[[int, int], Array], test: LightChanges, surfaces: Array) -> Array:
    lights = test.lights / test.lights.sum(1, keepdims=True)
    responses = (surfaces * lights[:, None]) @ test.curves.T
    to_xyz = np.linalg.lstsq(test.curves.T, OBSERVER.T)[0]
    errors = []
    for a, b in permutations(range(len(lights)), 2):
        found, truth = responses[a] @ method(a, b).T, responses[b]
        labs = lab(np.array([found, truth]) @ to_xyz / (OBSERVER[1] @ lights[b]), lights[b])
        relative = 100 * np.abs(found - truth).sum(1) / truth.sum(1)
        errors.append(
            [relative, angle_deg(found, truth), np.linalg.norm(labs[0] - labs[1], axis=1)]
        )
    return np.mean(errors, axis=(0, 2))
