"""hazmap installed outside the checkout, and its database opened without it."""

import subprocess
import sys
import sysconfig

import pytest

import hazmap
from tests.support import EXAMPLE, ROOT, SLOW, read_raster, write

pytestmark = SLOW


def pip(*arguments):
    subprocess.run([sys.executable, "-m", "pip", "--quiet", *arguments], check=True)


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_init_then_map(tmp_path, origin):
    if origin == "wheel":
        pip("wheel", "--no-deps", "--wheel-dir", tmp_path, ROOT)
    elif not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    package = next(tmp_path.glob("*.whl")) if origin == "wheel" else f"git+{ROOT.as_uri()}"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", tmp_path / "env"], check=True)
    python = tmp_path / "env" / "bin" / "python"
    pip("--python", python, "install", "--no-deps", package)
    # The libraries are borrowed to save time. A path in a .pth file does not bring in this checkout's own.
    write(next((tmp_path / "env").glob("lib/*/site-packages")) / "libraries.pth", sysconfig.get_path("purelib"))
    home = subprocess.check_output([python, "-c", "import hazmap; print(hazmap.__file__)"], cwd=tmp_path, text=True)
    assert home.startswith(str(tmp_path))
    for arguments in (["init", "example"], ["map", "example/map.toml"]):
        subprocess.run([python.with_name("hazmap"), *arguments], cwd=tmp_path, check=True)
    for method in ("fosm", "empirical", "psha"):
        values = read_raster(tmp_path / "out" / "map" / f"{method}_PGA_475yr.tif")
        assert values.shape == (81, 61)
        assert 0.001 < values.min() < 0.2 < values.max() < 2
        assert (tmp_path / "out" / "map" / f"{method}_PGA_475yr.png").exists()


def test_duckdb_1_runs_the_macros_with_no_hazmap(tmp_path):
    pip("install", "--only-binary=:all:", "--target", tmp_path / "old", "duckdb==1.4.*")
    hazmap.load(EXAMPLE / "comcat.csv", tmp_path / "events.duckdb")
    code = """if True:
        import duckdb
        assert duckdb.__version__.startswith("1.")
        config = {"autoload_known_extensions": False}
        query = "SELECT count(*) FROM major_earthquakes(121.5, 25.05, 5.5, 200) WHERE year(time) BETWEEN 1920 AND 2024"
        print(duckdb.connect("../events.duckdb", config=config).execute(query).fetchone()[0])
    """
    assert subprocess.check_output([sys.executable, "-S", "-c", code], cwd=tmp_path / "old", text=True) == "371\n"
