import numpy as np
import pytest

from d65.kernels.analysis.mesh import draw_rings

SIZE, SPOKES = 24, 12


def rings(radii, centre=(11.0, 11.0), turn=1):
    angles = turn * np.arange(SPOKES) * 2 * np.pi / SPOKES
    return np.multiply.outer(radii, np.stack([np.cos(angles), np.sin(angles)], -1)) + centre


def drawn(positions, values):
    guarded = np.zeros((SIZE + 2, SIZE, 3))
    draw_rings(positions, values, guarded[1:-1])
    assert not guarded[[0, -1]].any()
    return guarded[1:-1]


def reference(positions, values):
    nodes = np.dstack([*np.mgrid[:SIZE, :SIZE], np.ones((SIZE, SIZE))])
    table = np.zeros((SIZE, SIZE, 3))
    for ring, spoke in np.ndindex(len(positions) - 1, SPOKES):
        ahead = (spoke + 1) % SPOKES
        for corners in (
            ([ring, ring + 1, ring + 1], [spoke, spoke, ahead]),
            ([ring, ring + 1, ring], [spoke, ahead, ahead]),
        ):
            triangle = np.column_stack([positions[corners], np.ones(3)])
            if abs(area := np.linalg.det(triangle)) > 1e-9:
                shares = nodes @ np.linalg.inv(triangle)
                table += (
                    np.sign(area) * (shares > 0).all(-1, keepdims=True) * shares @ values[corners]
                )
    return table


def test_a_crumpled_mesh_matches_the_reference():
    rng = np.random.default_rng(3)
    positions = rings([0, 4, 8, 15], (11.3, 10.6))
    positions[1:] += rng.normal(0, 2, (3, SPOKES, 2))
    values = rng.random((4, SPOKES, 3))
    assert drawn(positions, values) == pytest.approx(reference(positions, values), abs=1e-9)


@pytest.mark.parametrize("turn", [1, -1])
@pytest.mark.parametrize("radii", [[0, 3, 6, 40], [0, 9, 4, 40]], ids=["flat", "folded"])
def test_nodes_on_edges_and_under_folds_are_covered_once(radii, turn):
    positions = rings(radii, turn=turn).round()
    assert drawn(positions, np.ones((4, SPOKES, 3))) == pytest.approx(1)


@pytest.mark.parametrize("wild", [np.nan, np.inf, -1e300])
def test_wild_positions_write_nothing_outside_the_table(wild):
    positions = rings([0, 3, 6, 9])
    positions[2, 5] = wild
    assert drawn(positions, np.ones((4, SPOKES, 3)))[11, 12] == pytest.approx(1)
