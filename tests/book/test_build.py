"""The build, on a copy of the project that holds only the example from the page on adding a paper."""

import csv
import json
import os
import re
import shutil
import subprocess
import sys
import zipfile

import pytest
from build_tools.project import BOOK, ROOT
from build_tools.quoted import unpinned_numbers

NOTEBOOK = "notebooks/sis/index.md"
OVERVIEWS = ("tally", "claims", "gallery", "exercises")
EXERCISE = """
:::{exercise} Double it [computer, easy]
:label: ex-sis

What is twice 21?
:::

:::{solution-start} ex-sis
:class: dropdown
:::

The secret is to add.

```{code-cell} ipython3
print(21 + 21)
```

:::{solution-end}
:::
"""


class Project:
    def __init__(self, root):
        self.root = root

    def call(self, *arguments, **variables):
        environment = os.environ | {"PYTHONPATH": str(self.root), "BOOK_REPOSITORY": ""} | variables
        result = subprocess.run(
            [sys.executable, *arguments], cwd=self.root, env=environment, capture_output=True, text=True, timeout=300
        )
        return result.returncode == 0, result.stdout + result.stderr

    def build(self, *arguments, **variables):
        return self.call("book/build.py", *arguments, **variables)

    def jupyter_book(self, *options):
        return self.call("-c", "from jupyter_book.cli.main import main; main()", "build", ".", "-W", *options)

    def page(self, name="notebooks/sis/index.html"):
        return (self.root / "_build/html" / name).read_text("utf-8")

    def edit(self, name, old, new):
        text = (self.root / name).read_text("utf-8")
        assert old in text
        (self.root / name).write_text(text.replace(old, new), "utf-8")


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    root = tmp_path_factory.mktemp("book")
    shutil.copytree(ROOT / "fracrepro", root / "fracrepro", ignore=shutil.ignore_patterns("*.tsv"))
    shutil.copytree(BOOK, root / "book", ignore=shutil.ignore_patterns("*.md"))
    for name in ("_config.yml", "pyproject.toml", "README.md", "requirements.txt", "tests/conftest.py"):
        (root / name).parent.mkdir(exist_ok=True)
        shutil.copy(ROOT / name, root / name)
    page = (BOOK / "sixth-paper.md").read_text("utf-8")
    for _, name, content in re.findall(r"^(`{3,})\{code-block\} \w+\n:caption: (\S+)\n\n(.*?)^\1$", page, re.S | re.M):
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(content + EXERCISE * (name == NOTEBOOK), "utf-8")
    (root / "book/index.md").write_text("# Front\n" + "".join(f":::{{book-{x}}}\n:::\n" for x in OVERVIEWS))
    (root / "book/bibliography.md").write_text("# Bibliography\n")
    (root / "_toc.yml").write_text("format: jb-book\nroot: book/index\nchapters:\n- file: notebooks/sis/index\n")
    passed, output = Project(root).jupyter_book()
    assert passed, output
    return root


@pytest.fixture
def project(built, tmp_path):
    shutil.copytree(built, tmp_path / "copy")
    return Project(tmp_path / "copy")


def test_a_new_paper_reaches_the_ledger_and_the_student_pack(built):
    html = built / "_build/html"
    rows = list(csv.DictReader((html / "claims.csv").read_text("utf-8").splitlines()))
    assert [(r["id"], r["verdict"], r["basis"], r["page"]) for r in rows] == [
        ("sis.r0", "confirmed", "symbolic", "notebooks/sis/index.html#claim-sis-r0"),
        ("sis.fig-1", "conditional", "numeric", "notebooks/sis/index.html#claim-sis-fig-1"),
    ]
    assert "secret" in (html / "_sources/notebooks/sis/index.ipynb").read_text("utf-8")
    handout = zipfile.ZipFile(html / "student-pack.zip").read("fracrepro-course/sis/index.ipynb").decode()
    assert "twice 21" in handout
    assert not re.search(r"secret|21 \+ 21|:::", handout)


def test_output_that_follows_a_verdict_reaches_the_page(project):
    project.edit(NOTEBOOK, "numeric=rises)", "numeric=rises)\nprint('after' + 'wards')")
    assert project.build("book")[0]
    assert "afterwards" in project.page()


def test_only_changed_code_runs_again(project):
    project.edit(NOTEBOOK, "# An SIS model", "# A new title")
    assert "Executing 0 of 1" in project.build("baselines")[1]
    project.edit("fracrepro/special.py", '"""The Mittag', '"""On the Mittag')
    assert "Executing 1 of 1" in project.build("baselines")[1]


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        (NOTEBOOK, "print(21 + 21)", "1 / 0", r"notebooks/sis/index.md:\d\d: ZeroDivisionError"),
        (NOTEBOOK, "# An SIS model", "# An SIS model\n\n{ref}`nowhere`", r"sis/index.*nowhere"),
        (NOTEBOOK, "# An SIS model", "# An SIS model\n\n:::{nonsense}\n:::", r"sis/index.*nonsense"),
        ("book/index.md", "{book-tally}\n", "{book-tally}\nWords.\n", "book-tally takes no content"),
        (NOTEBOOK, " [computer, easy]", "", "'Double it' needs a title that ends like"),
        ("fracrepro/papers/sis.py", "(gamma + mu)*I", "gamma*I", "check for sis.r0 failed"),
        ("fracrepro/papers/sis.tsv", "sis.r0", "sis.more\tEq (1)\tnumber\tMore.\nsis.r0", "sis.more is not settled"),
        (NOTEBOOK, 'settle("fig-1"', 'settle("r0"', "sis.r0 is settled more than once"),
    ],
)
def test_a_fault_fails_the_build_every_time(project, name, old, new, message):
    project.edit(name, old, new)
    for _ in range(2):
        passed, output = project.build("book")
        assert not passed
        assert re.search(message, output), output


def test_nbval_notices_a_changed_number(project):
    nbval = ("-m", "pytest", "--nbval", "--nbval-current-env", "tests/baselines")
    assert project.build("baselines")[0]
    assert project.call(*nbval)[0]
    project.edit("tests/baselines/sis/index.ipynb", '"42\\n"', '"43\\n"')
    passed, output = project.call(*nbval)
    assert not passed
    assert "1 failed" in output


def test_one_notebook_runs_with_other_parameters(project):
    assert project.build("run", "sis/index", "-p", "orders", "[5e-1]")[0]
    cells = json.loads((project.root / "_build/runs/sis/index.ipynb").read_text("utf-8"))["cells"]
    assert any("orders = [0.5]" in "".join(cell["source"]) for cell in cells)
    passed, output = project.build("run", "sis/index", "-p", "order", "1")
    assert not passed
    assert "Its parameters are: orders" in output


def test_a_stale_number_in_prose_is_found():
    prose = "By Lemma 4.1, in 2020, R0 is 1.51 and 34% of 2500 fall ill, at a cost of 7.25."
    assert unpinned_numbers(prose, "1.5143 0.3396 2.5e+03 7.26") == ["7.25"]


def test_numbers_begin_with_the_code_of_their_page(project):
    statements = ":::{prf:lemma} One\nA.\n:::\n\n:::{prf:theorem} Two\n:label: two\nB.\n:::\n\n$$\nx = 1\n$$ (one)\n"
    project.edit(NOTEBOOK, "# An SIS model", f"# An SIS model\n\n{statements}\nBy {{prf:ref}}`two` and {{eq}}`one`.")
    assert project.build("book")[0]
    words = " ".join(re.sub("<[^>]*>", "", project.page()).split())
    assert "By Theorem S1.2 and (S1.1)." in words
    assert "Exercise S1.1 (Double it) computer, easy" in words
    assert "By Theorem S1.2 and (S1.1)." in project.page("_sources/notebooks/sis/index.ipynb")


def test_jupyter_book_alone_shows_no_stale_output(project):
    project.edit(NOTEBOOK, "print(21 + 21)", "print(f\"beta is {sis.parameters()['beta']}\")")
    assert project.build("book")[0]
    project.edit("fracrepro/papers/sis.py", "0.5**order", "0.625**order")
    assert project.jupyter_book()[0]
    assert "beta is 0.625" in project.page()


def test_the_site_is_not_left_stale_by_a_build_for_print(project):
    project.edit(NOTEBOOK, "print(21 + 21)", "print(f\"beta is {sis.parameters()['beta']}\")")
    assert project.build("book")[0]
    project.edit("fracrepro/papers/sis.py", "0.5**order", "0.625**order")
    assert project.jupyter_book("--builder", "latex")[0]
    before, solutions = project.page("../latex/fracrepro.tex").split("\\solutions")
    assert "Exercise S1.1" in before and "secret" not in before and "secret" in solutions
    assert project.build("book")[0]
    assert "beta is 0.625" in project.page()


def test_formatting_changes_code_and_loses_nothing(project):
    project.edit(NOTEBOOK, "kernelspec:", "slow: true\nkernelspec:")
    project.edit(NOTEBOOK, "print(21 + 21)", "print( 21+21 )")
    assert project.build("format")[0]
    after = (path := project.root / NOTEBOOK).read_text("utf-8")
    assert "slow: true" in after and EXERCISE.strip() in after
    project.edit(NOTEBOOK, "print(21 + 21)", "print(21 +")
    broken, (passed, output) = path.read_text("utf-8"), project.build("format")
    assert not passed and NOTEBOOK in output
    assert path.read_text("utf-8") == broken


def test_buttons_appear_only_with_an_address(project):
    assert not re.search("colab|mybinder|github.com", project.page())
    assert project.build("book", BOOK_REPOSITORY="https://github.com/owner/name")[0]
    assert "/github/owner/name/blob/launch/sis/index.ipynb" in project.page()
    assert "/v2/gh/owner/name/launch?urlpath=lab/tree/sis/index.ipynb" in project.page()
    assert "https://github.com/owner/name/edit/main/notebooks/sis/index.md" in project.page()
    assert "install --quiet git+https://github.com/owner/name" in project.page("../launch/sis/index.ipynb")


def test_a_preview_holds_one_chapter(project):
    assert project.build("preview", "sis")[0]
    assert "claim-sis-r0" in project.page("../preview/sis/_build/html/notebooks/sis/index.html")


def test_a_slow_cell_and_a_missing_tex_are_named_in_a_line(project):
    project.edit(NOTEBOOK, "print(21 + 21)", "import time; time.sleep(100)")
    output = project.build("run", "sis/index", BOOK_CELL_SECONDS="10")[1]
    assert re.fullmatch(r"\s*Error: notebooks/sis/index.md:\d+: the cell did not finish in 10 seconds.\s*", output)
    assert "apt-get install texlive-xetex" in project.build("pdf", PATH="")[1]


def test_output_survives_a_narrow_encoding(project):
    project.edit(NOTEBOOK, "print(21 + 21)", "print('β')")
    assert project.build("run", "sis/index", PYTHONIOENCODING="cp1252")[0]
