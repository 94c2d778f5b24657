import json
import os
import subprocess
import sys
import tomllib
import zipfile
from pathlib import Path

import yaml
from hatchling.builders.wheel import WheelBuilder
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from coralrepro.publish.folder import book_files, files_under

ROOT = Path(__file__).parents[2]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
PINS = (ROOT / "requirements.txt").read_text(encoding="utf-8")


def test_every_declared_dependency_is_pinned_within_its_bounds():
    pins = [Requirement(line) for line in PINS.splitlines() if not line.startswith("#")]
    extras = [line for extra in PROJECT["optional-dependencies"].values() for line in extra]
    for declared in map(Requirement, PROJECT["dependencies"] + extras):
        if declared.name != PROJECT["name"]:
            name = canonicalize_name(declared.name)
            pinned = [str(pin.specifier).removeprefix("==") for pin in pins if pin.name == name]
            assert pinned, f"requirements.txt lacks {name}. Its first lines say how to renew it."
            assert all(declared.specifier.contains(one) for one in pinned), (declared, pinned)


def test_the_pins_name_no_index():
    assert "://" not in PINS


def test_the_conda_environment_installs_the_same_pins():
    environment = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))
    python, *tools, pip = environment["dependencies"]
    assert python.startswith(f"python{PROJECT['requires-python']}")
    assert tools == ["make", "pip"]
    assert pip == {"pip": ["-r requirements.txt", "-e ."]}


def test_the_citation_names_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert (citation["version"], citation["license"]) == (PROJECT["version"], PROJECT["license"])


def test_importing_the_package_loads_no_plotting_table_or_book_library():
    script = (
        "import json, sys, numpy, scipy; before = set(sys.modules); import coralrepro; "
        "print(json.dumps([getattr(sys.modules[name], '__file__', None) "
        "for name in set(sys.modules) - before]))"
    )
    files = json.loads(subprocess.check_output([sys.executable, "-c", script], cwd=ROOT))
    paths = [Path(file).parts for file in files if file]
    loaded = {
        parts[parts.index("site-packages") + 1] for parts in paths if "site-packages" in parts
    }
    # SciPy loads numpy.f2py, which takes charset_normalizer where that is installed.
    others = {name for name in loaded if "charset_normalizer" not in name and "mypyc" not in name}
    assert others <= {"numpy", "scipy", "coralrepro"}


def test_the_wheel_carries_the_package_and_the_book(tmp_path):
    (wheel,) = WheelBuilder(str(ROOT)).build(directory=str(tmp_path), versions=["standard"])
    installed, copy = tmp_path / "récif installé", tmp_path / "ma copie"
    with zipfile.ZipFile(wheel) as archive:
        archive.extractall(installed)
    for path in files_under(ROOT / "coralrepro"):
        assert (installed / path.relative_to(ROOT)).exists()
    (installed / "coralrepro/_book/book/from-the-wheel.md").touch()
    subprocess.run(
        [sys.executable, "-m", "coralrepro.publish", "copy", copy],
        cwd=tmp_path,
        env={**os.environ, "PYTHONPATH": str(installed)},
        check=True,
    )
    expected = {path.relative_to(ROOT) for path in book_files(ROOT)}
    found = {path.relative_to(copy) for path in book_files(copy)}
    assert found == expected | {Path("book/from-the-wheel.md")}
