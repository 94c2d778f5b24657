"""How nbval treats the notebooks: it compares their plain text, and says which lines moved."""

import pytest


def pytest_ignore_collect(collection_path, config):
    """A notebook's `.py` is no module to import, and an `.ipynb` without one is a user's own."""
    if collection_path.parent in (config.rootpath / "notebooks", config.rootpath / "book"):
        paired = collection_path.suffix == ".ipynb" and collection_path.with_suffix(".py").exists()
        return None if paired else True
    return None


def pytest_collectstart(collector):
    if hasattr(collector, "skip_compare"):
        collector.skip_compare += ("text/html", "text/markdown", "stderr")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.failed and getattr(item, "test_outputs", None):
        from coralrepro.publish.notebook import lines, moved

        ran = not any(output.output_type == "error" for output in item.test_outputs)
        if ran and (moves := moved(lines(item.cell.outputs), lines(item.test_outputs))):
            advice = "If the new numbers are right, store them with `make accept`."
            report.longrepr = "\n".join([f"{item.path.stem} moved:", *moves, advice])
    return report
