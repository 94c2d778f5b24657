"""The two notebooks that read a file, run on one whose text would be markup anywhere else."""

from pathlib import Path

import jupytext
import pandas as pd
import papermill
import pytest

from coralrepro.sources.data.simulated_survey import GROWTH_FILE, SURVIVAL_FILE

ROOT = Path(__file__).parents[2]
MARKUP = r"MARK $\x$ <b>b</b> *i* {doc}`x` [a](b)"


@pytest.mark.parametrize("page", ["notebooks/hall_s2.py", "book/your_own_reef.py"])
def test_text_from_a_file_shows_only_as_plain_text(page, tmp_path):
    files = [tmp_path / f"MARK $_$ {name}.csv" for name in ("growth", "survival")]
    for source, path in zip((GROWTH_FILE, SURVIVAL_FILE), files, strict=True):
        table = pd.read_csv(source, skiprows=1).rename(columns={"diameter_cm": MARKUP})
        table.loc[0, MARKUP] = None
        table.to_csv(path, index=False)
    parameters = {"size_column": MARKUP, "next_size_column": "next_diameter_cm", "cover": "cover"}
    if "hall" in page:
        parameters |= {"data": str(files[0]), "colony_column": "colony"}
    else:
        parameters |= {"growth_file": str(files[0]), "survival_file": str(files[1]), "draws": 2}
    jupytext.write(jupytext.read(ROOT / page), tmp_path / "in.ipynb")
    run = papermill.execute_notebook(
        tmp_path / "in.ipynb", None, parameters, kernel_name="python3", language="python",
        progress_bar=False,
    )  # fmt: skip
    outputs = [output for cell in run.cells for output in cell.get("outputs", [])]
    printed = " ".join("".join(one.text for one in outputs if one.output_type == "stream").split())
    assert repr(MARKUP) in printed
    shown = [one for one in outputs if one.output_type != "stream"]
    assert any("image/png" in one.data for one in shown)
    for one in shown:
        text = str({**one, "data": {**one.data, "image/png": ""}})
        assert "MARK" not in text
        assert "simulated" not in text.lower()
