import json
import os
import shutil
import time

import pytest

CLAIMS = "coralrepro/sources/claims/smith.toml"


def test_stored_notebooks_are_text_and_the_same_on_every_run(book):
    first = book.read("notebooks/decay.ipynb")
    assert "decay-left: 0.3679 [reproduced]" in first
    assert "image/png" not in first
    (book.root / "notebooks/decay.ipynb").unlink()
    shutil.rmtree(book.root / "_build")
    book.run("accept", "decay")
    assert book.read("notebooks/decay.ipynb") == first


def test_changed_data_fails_the_check_until_it_is_accepted(book):
    book.edit("book/count.csv", "12", "13")
    move = "plain moved:\n    was: Colonies: 12\n    now: Colonies: 13"
    assert move in book.run("check", "plain", fails=True)
    printed = book.run("accept")
    assert move in printed
    assert "1 to run, 1 unchanged" in printed
    assert "Colonies: 13" in book.read("book/plain.ipynb")


def test_a_change_to_the_package_reruns_and_an_unexpected_verdict_is_refused(book):
    before = book.read("notebooks/decay.ipynb")
    book.edit(CLAIMS, "published = 0.37", "published = 0.38")
    printed = book.run("accept", "decay", fails=True)
    assert "decay-left is `differs`, but its claims file expects `reproduced`" in printed
    assert book.read("notebooks/decay.ipynb") == before


def test_accept_does_not_overwrite_edits_made_in_the_ipynb(book):
    book.edit("book/plain.ipynb", "reads data", "I retitled")
    os.utime(book.root / "book/plain.py", (0, 0))
    assert "jupytext --sync book/plain.ipynb" in book.run("accept", fails=True)
    assert "I retitled" in book.read("book/plain.ipynb")


def test_an_interrupt_ends_a_notebook_that_would_never_finish(book):
    book.edit("book/plain.py", "print(", "Path('started').touch()\nwhile True: pass\nprint(")
    with book.start("accept", "plain") as process:
        while process.poll() is None and not (book.root / "book/started").exists():
            time.sleep(0.1)
        process.terminate()
        assert "interrupted" in process.communicate()[0]
    assert process.returncode == 130
    assert "started" not in book.read("book/plain.ipynb")


def test_another_python3_kernelspec_is_ignored(book, tmp_path):
    spec = tmp_path / "kernels" / "python3" / "kernel.json"
    spec.parent.mkdir(parents=True)
    spec.write_text(json.dumps({"argv": ["false"], "display_name": "Other", "language": "python"}))
    assert "Notebooks checked: 1" in book.run("check", "plain", JUPYTER_PATH=str(tmp_path))


@pytest.mark.parametrize("command", ["check", "accept"])
def test_an_unknown_name_lists_the_notebooks(accepted, command):
    assert "No notebook decy. There are: decay, plain." in accepted.run(command, "decy", fails=True)
