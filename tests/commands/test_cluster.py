import os
import signal
import socket
import sys
from pathlib import Path

import numpy as np
import pytest
import rasterio
import shapely
from distributed import Client
from rasterio.transform import Affine

import hazmap
from hazmap.execution import cluster as ours
from hazmap.output import fingerprint
from tests.cluster import dask_cluster
from tests.jobs import maps_of, write_every_method
from tests.openquake.made_up import write_every_nrml_source
from tests.support import feature, write, write_features

FINE = "bounds = [119, 22, 123, 26]\nspacing = 0.02"  # 49 tiles


def run(job, name, **options):
    return hazmap.run_map(job, out=job.parent / name, report=False, **options)


def once_under_way(action):
    """A progress callback that acts once, when a quarter of the map is done."""
    left = [action]
    return lambda stage, done, total: stage == "Maps" and done > total / 4 and left and left.pop()()


def test_two_workers_with_no_files_give_the_local_bytes_though_one_is_killed(tmp_path, monkeypatch):
    folder, killed = tmp_path / "job", []
    job = write_every_method(folder, FINE + '\nmask = "mask.geojson"', 'vs30 = "vs30.tif"')
    write_features(folder / "mask.geojson", feature(shapely.Point(121, 24).buffer(2.2)))
    place = {"crs": "EPSG:4326", "transform": Affine(2, 0, 118, 0, -3, 27)}
    with rasterio.open(folder / "vs30.tif", "w", "GTiff", 3, 2, 1, dtype="float32", **place) as raster:
        raster.write(np.array([[[300, 500, 760], [400, 0, 900]]], dtype="float32"))
    local = run(job, "local")
    theirs, box = write_every_nrml_source(tmp_path / "nrml"), {"bounds": (9.5, 40, 10.5, 41), "spacing": 0.25}

    with dask_cluster(tmp_path / "cluster", 2) as cluster, Client(cluster.address, set_as_default=False) as client:
        assert maps_of(run(theirs, "far", scheduler=cluster.address, **box)) == maps_of(run(theirs, "near", **box))
        # The job's paths are relative, and lead nowhere from the workers' own folder.
        monkeypatch.chdir(folder)
        monkeypatch.setattr(ours, "_POLL_S", 0.002)  # so that waits often end while a tile is on its way back

        def kill_a_busy_one(stage, done, total):
            if stage == "Maps" and done and not killed:
                busy = [address for address, tasks in client.processing().items() if tasks]
                if len(busy) == 2:
                    killed.append(pids[busy[0]])
                    next(each for each in cluster.processes if each.pid in killed).kill()

        pids, both = client.run(os.getpid), run(Path(job.name), "both", scheduler=cluster.address)
        one = run(Path(job.name), "one", scheduler=cluster.address, progress=kill_a_busy_one)
        assert (len(killed), len(client.nthreads())) == (1, 1)
    assert maps_of(both) == maps_of(one) == maps_of(local)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_a_run_names_a_frozen_worker_and_outlives_it(tmp_path, monkeypatch):
    job = write_every_method(tmp_path, FINE)
    with dask_cluster(tmp_path / "cluster", 0) as cluster:
        first = cluster.add_worker()

        def replace_it(message, *_):
            if message.startswith("No tile has come back") and frozen and first.poll() is None:
                first.kill()
                first.wait()
                cluster.add_worker()

        def freeze():
            first.send_signal(signal.SIGSTOP)
            frozen.append(first)
            monkeypatch.setattr(ours, "_SILENCE_S", 0.2)

        frozen = []
        monkeypatch.setattr(ours, "_POLL_S", 0.2)
        monkeypatch.setattr(ours._log, "info", replace_it)
        remote = run(job, "remote", scheduler=cluster.address, progress=once_under_way(freeze))
        assert first.poll() == -signal.SIGKILL
    assert maps_of(remote) == maps_of(run(job, "local"))


def test_each_trouble_with_a_cluster_is_one_message(cli, tmp_path, monkeypatch):
    job = write_every_method(tmp_path, FINE)
    with dask_cluster(tmp_path / "cluster", 0) as cluster:
        with monkeypatch.context() as patch:
            patch.setattr(ours, "_WAIT_FOR_WORKERS_S", 0.3)
            status, _, err = cli("map", job, "--scheduler", cluster.address)
        assert status == 1
        assert f"Waiting for a worker to join {cluster.address}" in err
        assert f"Start one with `dask worker {cluster.address}`" in err

        cluster.add_worker()
        with monkeypatch.context() as patch:
            patch.setattr(fingerprint, "_of_hazmap", lambda: b"another")
            with pytest.raises(hazmap.HazmapError, match=r"worker tcp://127.0.0.1:\d+ has other code"):
                run(job, "out", scheduler=cluster.address)

        write(tmp_path / "broken/hazmap.py", "raise ImportError('no hazmap here')")
        broken = cluster.add_worker(env={"PYTHONPATH": str(tmp_path / "broken")})
        cluster.await_workers(2)
        with pytest.raises(hazmap.HazmapError, match=r"a worker cannot load the job \(no hazmap here\)"):
            run(job, "other", scheduler=cluster.address)
        broken.kill()

        with pytest.raises(hazmap.HazmapError, match="the scheduler was lost"):
            run(job, "out", scheduler=cluster.address, progress=once_under_way(cluster.processes[0].kill))
    assert not list((tmp_path / "out").glob("*.tif"))
    resumed = run(job, "out")
    assert any(note.startswith("Reused") for note in resumed.notes)
    assert maps_of(resumed) == maps_of(run(job, "local"))


def test_a_bad_or_dead_address_gets_one_message(cli, tmp_path, monkeypatch):
    job = write_every_method(tmp_path)
    monkeypatch.setattr(ours, "_CONNECT_S", 0.3)
    with socket.socket() as taken:
        taken.bind(("127.0.0.1", 0))
        status, _, err = cli("map", job, "--scheduler", f"tcp://127.0.0.1:{taken.getsockname()[1]}")
    assert (status, err.count("\n"), "cannot connect" in err) == (1, 1, True)
    for address in ("", "no port", "http://127.0.0.1:1", "127.0.0.1:99999"):
        status, _, err = cli("map", job, "--scheduler", address)
        assert (status, "as in tcp://host:8786" in err) == (2, True)
    assert not (tmp_path / "out").exists()


def test_without_dask_the_extra_is_named(cli, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    monkeypatch.delitem(sys.modules, ours.__name__)
    status, _, err = cli("map", write_every_method(tmp_path), "--scheduler", "tcp://127.0.0.1:1")
    assert (status, "hazmap[cluster]" in err) == (1, True)
