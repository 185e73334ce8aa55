"""A real scheduler and two workers, on loopback."""

import sys
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from types import SimpleNamespace

import psutil
import pytest
from distributed import Client, Event, LocalCluster

from d65.errors import D65Error
from d65.media.batch import runner
from d65.media.batch.runner import cluster_executor
from tests.cli.test_sequences import (
    OPTIONS,
    reports,
    whites,
    with_a_passer_by,
    write_pair,
    write_pictures,
)
from tests.media.making import cli, frames_of, make_clip, scene


def test_the_files_of_a_worker_that_is_killed_go_to_the_other(tmp_path, monkeypatch):
    def stall_while_writing():
        from d65.media.video.picture_track import PictureTrack

        def stall(self):
            Event("writing").set()
            Event("never").wait()

        PictureTrack.finish = stall

    (tmp_path / "in").mkdir()
    for number in range(4):
        make_clip(tmp_path / f"in/{number}.mp4")
    options = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with (
        ThreadPoolExecutor() as background,
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
            **options,
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        victim = cluster.workers[0]
        client.run(stall_while_writing, workers=[victim.worker_address])
        monkeypatch.chdir(tmp_path)  # which the workers are not in
        arguments = (
            "correct",
            "in",
            "-o",
            "out",
            "--light",
            "A",
            "--scheduler",
            cluster.scheduler_address,
        )
        run = background.submit(cli, *arguments)
        assert Event("writing", client).wait(120)
        psutil.Process(victim.pid).kill()
        assert "4 corrected, 0 skipped, 0 failed" in run.result(120)
    assert [len(frames_of(path)) for path in Path("out").glob("?.mp4")] == [6] * 4


def test_a_missing_dask_is_named(tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(D65Error, match=r"d65\[cluster\]"):
        cli("correct", tmp_path / "a.mp4", "-o", tmp_path / "b.mp4", "--scheduler", "unused")


def test_a_scheduler_with_no_workers_says_so(caplog):
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    cluster = LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address=None, scheduler_kwargs=quiet
    )
    with cluster, cluster_executor(cluster.scheduler_address):
        assert "has no workers" in caplog.text


def test_no_wait_for_a_job_is_endless_since_windows_could_not_interrupt_it(monkeypatch):
    timeouts, future = [], Future()

    def wait(pending, timeout, when):
        timeouts.append(timeout)
        return SimpleNamespace(done=pending if len(timeouts) == 3 else [])

    monkeypatch.setattr(runner, "wait", wait)
    assert list(runner._as_they_end([future])) == [future]
    assert max(timeouts) <= 1


def test_workers_give_a_sequence_and_a_live_photo_the_lights_that_one_machine_does(
    tmp_path, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    Path("in").mkdir()
    write_pictures(with_a_passer_by(4))
    write_pair(scene())
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(
        n_workers=1, processes=False, protocol="tcp://", host="127.0.0.1", dashboard_address=None,
        worker_dashboard_address="127.0.0.1:0", scheduler_kwargs=quiet,
    ) as cluster:  # fmt: skip
        remote = ("--scheduler", cluster.scheduler_address, "--jobs", "2")
        said = cli("correct", "in", "-o", "far", *OPTIONS, "--mode", "shot", *remote)
    assert "--jobs has no effect" in said
    *_, still, clip = whites("near", "--mode", "shot")
    assert (still == clip).all()
    assert reports("far") == reports("near")
