"""Every relative link, picture and anchor in the manual leads somewhere."""

import re

import pytest
from manual import PAGES, ROOT, prose


def links(page):
    text = re.sub(r"`[^`\n]*`", "", prose(page))
    targets = re.findall(r'\]\(([^)\s]+)|\b(?:src|href)="([^"]+)"', text)
    return [a or b for a, b in targets if not re.match(r"\w+:", a or b)]


def anchors(page):
    """As GitHub makes them from the headings."""
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w\- ]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_links_lead_somewhere(page):
    broken = []
    for link in links(page):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    assert not broken


def test_the_readme_leads_to_every_page():
    linked = {ROOT / link.partition("#")[0] for link in links(ROOT / "README.md")}
    assert not [page.name for page in PAGES[1:] if page not in linked]


def test_the_files_that_the_architecture_names_exist():
    names = re.findall(r"`([\w/]+\.py)`", prose(ROOT / "docs/architecture.md"))
    files = [
        path.as_posix()
        for top in ("pipg_ros", "test", "scripts")
        for path in (ROOT / top).rglob("*.py")
    ]
    files.append("/setup.py")
    assert names
    assert not [name for name in names if not any(file.endswith(f"/{name}") for file in files)]
