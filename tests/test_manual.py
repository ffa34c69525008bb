"""Every example in the README and the manual is run, a page at a time, and every link leads somewhere.

blv      a model that must read; with `file=NAME` it is saved, as is a `csv` block, and may get its data later
python   runs, in one namespace for the page
sh       each line runs, and must succeed
console  each `$` line runs, and must print what follows it; `...` stands for any lines
text     is no example: a fragment, a formula, or a command that needs other machines or data
"""

import contextlib
import re
import shutil
from pathlib import Path

import pytest

import blc
from tests.support.examples import enter_newcomers_folder, run_line
from tests.support.instances import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
BLOCK = re.compile(r"^```(\w*)(?: file=(\S+))?\n(.*?)^```$", re.DOTALL | re.MULTILINE)
SECONDS = re.compile(r"\b\d+(\.\d+)? s\b")
INSTALLATION = "python3 -m venv"  # .ci/run does that
EXTERNAL_PROGRAMS = ("cbc", "glpsol")

each_page = pytest.mark.parametrize("page", PAGES, ids=lambda page: str(page.relative_to(ROOT)))


def shell(line, compared=False):
    for program in EXTERNAL_PROGRAMS:
        if re.search(rf"\b{program}\b", line) and not shutil.which(program):
            pytest.skip(f"{program} is not installed")
    status, printed = run_line(line, afresh=compared)
    assert compared or not status, f"{line}\n{printed}"
    return printed


def matches(shown, printed):
    def tidy(text):
        return [" ".join(SECONDS.sub("_", line).split()) for line in text.strip().splitlines()]

    pattern = "".join("(?:.*\n)*?" if line == "..." else f"{re.escape(line)}\n" for line in tidy(shown))
    return re.fullmatch(pattern, "".join(f"{line}\n" for line in tidy(printed))) is not None


def run_console(text):
    for entry in re.split(r"^\$ ", text, flags=re.MULTILINE)[1:]:
        command, _, shown = entry.partition("\n")
        printed = shell(command, compared=shown.strip() not in ("", "..."))
        assert matches(shown, printed), f"$ {command}\n{printed}"


def run_block(kind, file, text, namespace):
    if file:
        Path(file).write_text(text, encoding="utf-8")
    if kind == "blv":
        with contextlib.chdir("." if file else "samples"):
            blc.parse(text)
    elif kind == "python":
        exec(text, namespace)
    elif kind == "sh" and not text.startswith(INSTALLATION):
        for line in text.splitlines():
            shell(line)
    elif kind == "console":
        run_console(text)
    else:
        assert kind in ("sh", "text") or file, f"say what this block is:\n{text}"


@each_page
@pytest.mark.filterwarnings("ignore::blc.BlcWarning")
def test_the_examples_run(page, tmp_path, monkeypatch):
    text, namespace = page.read_text(encoding="utf-8"), {}
    blocks = BLOCK.findall(text)
    assert 2 * len(blocks) == text.count("```")
    enter_newcomers_folder(tmp_path, monkeypatch)
    if page.parent.name == "guides":  # they run outside a clone
        shutil.rmtree("samples")
    for kind, file, body in blocks:
        needs_data = file and f'"{file}", data=' in text
        run_block("text" if needs_data else kind, file, body, namespace)


def test_a_wrong_output_is_noticed():
    assert matches("a  1\n...\nin 0.1 s", "a 1\nb\nin 2.5 s\n")
    assert not matches("a 1\n...", "a 2\nb\n")
    assert not matches("a 1", "a 1\nb\n")


def prose(page):
    return BLOCK.sub("", page.read_text(encoding="utf-8"))


def links(page):
    for target in re.findall(r"\]\(([^)\s]+)\)", re.sub(r"`[^`\n]*`", "", prose(page))):
        if "://" not in target:
            file, _, anchor = target.partition("#")
            yield (page.parent / file).resolve() if file else page, anchor


@each_page
def test_the_links_lead_somewhere(page):
    for file, anchor in links(page):
        assert file.exists(), file
        if anchor:
            headings = re.findall(r"^#+ (.*)", prose(file), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w\- ]", "", line).lower().replace(" ", "-") for line in headings]


def test_every_page_and_picture_is_linked():
    linked = {file for page in PAGES for file, _ in links(page) if file != page}
    assert {path for path in (ROOT / "docs").rglob("*") if path.is_file()} - linked == set()


def test_the_public_api_is_on_its_page():
    page = (ROOT / "docs" / "reference" / "python.md").read_text(encoding="utf-8")
    assert [name for name in blc.__all__ if not re.search(rf"`{name}[`(]", page)] == []
