"""The configuration of the docs site, which `make docs` builds with Sphinx.

The root of the repository is the source folder, so a link means on the site what it means in the
Markdown file. No page is listed here: the menu follows the README's links.
"""

import importlib
import inspect
import pkgutil
import re
import shutil
from pathlib import Path

from sphinx.util.typing import stringify_annotation

import holderopt
from holderopt.framework.contracts import Array

ROOT = Path(__file__).resolve().parents[2]
REFERENCE = ROOT / "docs" / "reference"

project = "holderopt"
release = holderopt.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/reference/*.rst", "examples/**README.md"]
# Searching for pages would otherwise walk through the virtual environments.
exclude_patterns = [".*", "build"]
myst_heading_anchors = 4
highlight_language = "text"
smartquotes_action = "D"  # dashes only: a quoted word is often a value to copy

default_role = "py:obj"  # in a docstring, `Cell` becomes a link
autodoc_inherit_docstrings = False
autodoc_member_order = "bysource"
napoleon_use_rtype = napoleon_attr_annotations = False
python_use_unqualified_type_names = True
maximum_signature_line_length = 90
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"holderopt {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_copy_source = html_show_copyright = False


def public_modules(module=holderopt):
    """The module and those below it that export names, each after the one that holds it."""
    if hasattr(module, "__all__"):
        yield module
    for child in pkgutil.iter_modules(getattr(module, "__path__", [])):
        if not child.name.startswith("_"):
            yield from public_modules(importlib.import_module(f"{module.__name__}.{child.name}"))


def reference_page(module, modules, documented):
    """Document the module's exports, except those of a module below it, or `documented` already."""
    name = module.__name__
    below = [other for other in modules if other.__name__.startswith(f"{name}.")]
    lines = [name, "=" * len(name), "", f".. automodule:: {name}", ""]
    for export in sorted(module.__all__, key=str.lower):
        value = getattr(module, export)
        if value in modules or any(export in other.__all__ for other in below):
            continue
        if (export, id(value)) in documented:
            continue
        documented.add((export, id(value)))
        home = "holderopt" if export in holderopt.__all__ else name
        if isinstance(value, type):
            lines += [
                f".. autoclass:: {home}.{export}",
                "   :members:",
                "   :show-inheritance:",
                "",
            ]
        elif inspect.isfunction(value):
            lines += [f".. autofunction:: {home}.{export}", ""]
        else:
            lines += [f".. py:data:: {export}", f"   :module: {home}"]
            lines += [f"   :value: {value!r}", ""] if isinstance(value, float) else [""]
    return "\n".join(lines)


def write_reference(app):
    shutil.rmtree(REFERENCE, ignore_errors=True)
    REFERENCE.mkdir()
    modules, documented = list(public_modules()), set()
    for module in modules:
        page = REFERENCE / f"{module.__name__}.rst"
        page.write_text(reference_page(module, modules, documented), encoding="utf-8")


def skip_bare_fields(app, what, name, value, skip, options):
    """The docstring of a named tuple describes its fields."""
    return skip or str(getattr(value, "__doc__", "")).startswith("Alias for field") or None


def keep_bars(app, what, name, value, options, lines):
    """In a docstring, |x| is an absolute value. reStructuredText would take it for a macro."""
    parts = re.split(r"(`[^`]*`|^\s*>>>.*)", "\n".join(lines), flags=re.MULTILINE)
    parts[::2] = [prose.replace("|", r"\|") for prose in parts[::2]]
    lines[:] = "".join(parts).split("\n")


def name_arrays(app, what, name, value, options, signature, returns):
    """Write `Array` as the source does, and not numpy's long form of it."""
    long_form = stringify_annotation(Array, "smart")
    return tuple(text and text.replace(long_form, "Array") for text in (signature, returns))


def menu(caption, pages):
    return "\n".join(["", "```{toctree}", ":hidden:", f":caption: {caption}", *pages, "```", ""])


def adapt_page(app, name, source):
    """Point a link to a folder at its README, and give the front page the menu."""

    def to_readme(link):
        is_folder = ((ROOT / name).parent / link[1]).is_dir()
        return f"]({link[1].rstrip('/')}/README.md)" if is_folder else link[0]

    source[0] = re.sub(r"\]\(([\w./-]+)\)", to_readme, source[0])
    if name == root_doc:
        pages = sorted(app.env.found_docs - {name})
        listed = re.findall(r"\((docs/[\w-]+)\.md", source[0].partition("## Documentation")[2])
        reference = [page for page in pages if page.startswith("docs/reference/")]
        examples = [page for page in pages if page.startswith("examples/")]
        manual = [
            page for page in dict.fromkeys(listed + pages) if page not in reference + examples
        ]
        source[0] += menu("Manual", manual) + menu("Examples", examples)
        short = [f"{page.split('.', 1)[-1].rpartition('/')[2]} <{page}>" for page in reference]
        source[0] += menu("Reference", short)


def write_index(app, error):
    if error is None:
        shutil.copy(app.outdir / "README.html", app.outdir / "index.html")


def setup(app):
    app.connect("builder-inited", write_reference)
    app.connect("autodoc-skip-member", skip_bare_fields)
    app.connect("autodoc-process-docstring", keep_bars, priority=0)
    app.connect("autodoc-process-signature", name_arrays)
    app.connect("source-read", adapt_page)
    app.connect("build-finished", write_index)
