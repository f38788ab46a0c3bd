"""The MkDocs hook that turns the repository's Markdown into the site.

The site has the repository's own layout, with the README as its first page. So every link works
in both places, and no page holds markup that only the site understands. The API reference exists
only in the site: it is made here from each public module's `__all__`.
"""

import re
from importlib import import_module
from pathlib import Path
from typing import Any

from mkdocs.structure.files import File, Files

from optimizer import _KIND_MODULES
from optimizer.core import registry
from optimizer.core.keys import is_spec_class, summary_of

ROOT = Path(__file__).resolve().parent.parent
PUBLIC_MODULES = ("optimizer", *(f"optimizer.{name}" for name in _KIND_MODULES))
LINK = re.compile(r"\]\((?!https?:)([^)#\s]+)\)")


def on_config(config: Any) -> None:
    sections: dict[str, list[str]] = {
        "Guides": _pages("docs/tutorial", "docs/guides/", "docs/answers", "docs/glossary"),
        "Kinds of model": _pages(*(f"docs/kinds/{kind}" for kind in registry.KINDS)),
        "Studies and output": _pages(
            "docs/fitting", "docs/studies", "docs/compare", "docs/reports", "docs/export"
        ),
        "Reference": _pages(
            "docs/files", "docs/libraries", "docs/commands", "docs/python", "docs/formulas"
        ),
        "Keys": _pages("docs/keys/README", *(f"docs/keys/{kind}" for kind in registry.KINDS)),
        "API reference": [f"api/{module}.md" for module in PUBLIC_MODULES],
        "Benchmarks": _pages("reports/"),
    }
    placed = {page for pages in sections.values() for page in pages}
    others = [page for page in _pages("docs/**/") if page not in placed]
    sections["Methods and code"] = [*others, "CONTRIBUTING.md"]
    menu = [{title: pages} for title, pages in sections.items()]
    config.nav = [{"Overview": "README.md"}, *menu]


def on_files(files: Files, config: Any) -> Files:
    for file in list(files):
        if file.src_dir == config.docs_dir:
            files.remove(file)
    pages = [
        ROOT / page for page in ("README.md", "CONTRIBUTING.md", *_pages("docs/**/", "reports/"))
    ]
    linked = {target for page in pages for target in _targets(page)}
    styles = {ROOT / style for style in config.extra_css}
    for path in sorted({*pages, *linked, *styles}):
        name = path.relative_to(ROOT).as_posix()
        if path.is_file():
            files.append(File(name, str(ROOT), config.site_dir, config.use_directory_urls))
        elif path.is_dir() and not (path / "README.md").exists():
            listing = _folder_page(path, {*pages, *linked})
            files.append(File.generated(config, f"{name}/README.md", content=listing))
    for module in PUBLIC_MODULES:
        files.append(File.generated(config, f"api/{module}.md", content=_api_page(module)))
    return files


def on_page_markdown(markdown: str, page: Any, **_: Any) -> str:
    """A link to a folder leads to the page that lists it."""
    folder = (ROOT / page.file.src_uri).parent

    def corrected(link: re.Match[str]) -> str:
        return f"]({link[1].rstrip('/')}/README.md)" if (folder / link[1]).is_dir() else link[0]

    return LINK.sub(corrected, markdown)


def _pages(*starts: str) -> list[str]:
    """The Markdown files whose paths start so. `process.md` comes before `process-time.md`."""
    found = (sorted(ROOT.glob(f"{start}*.md"), key=lambda path: path.stem) for start in starts)
    return [path.relative_to(ROOT).as_posix() for paths in found for path in paths]


def _targets(page: Path) -> set[Path]:
    """The files and folders of the repository that a page links to."""
    targets = {(page.parent / link).resolve() for link in LINK.findall(page.read_text("utf-8"))}
    return {target for target in targets if ROOT in target.parents}


def _folder_page(folder: Path, in_site: set[Path]) -> str:
    lines = [f"# {folder.name}", ""]
    for path in sorted(folder.iterdir()):
        lines.append(f"- [{path.name}]({path.name})" if path in in_site else f"- `{path.name}`")
    return "\n".join(lines)


def _api_page(name: str) -> str:
    module = import_module(name)
    members = {member: getattr(module, member) for member in module.__all__}
    parts = [f"# {name}", module.__doc__ or ""]
    # Functions come before classes.
    for member in sorted(members, key=lambda member: member[0].isupper()):
        item = members[member]
        if is_spec_class(item):
            parts.append(f"## `{member}`\n\n{summary_of(item)} {_link_to_keys(item, name)}")
        else:
            parts.append(f"::: {item.__module__}.{item.__name__}")
    return "\n\n".join(parts)


def _link_to_keys(spec_type: type, public_module: str) -> str:
    """A class that several kinds share has its keys on the page of each."""
    _, layer, folder, *_ = spec_type.__module__.split(".")
    kind = folder if layer == "kinds" else public_module.removeprefix("optimizer.")
    return f"[Its keys](../docs/keys/{kind}.md#{spec_type.__name__.lower()})."
