"""The site that `make docs` builds: the README, the pages here, and the docstrings.

Its source is the repository's root, so that every link works both there and in the site.
"""

import inspect
import re
import shutil
from pathlib import Path

import lcover

project, release = "lcover", lcover.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc = "README"
include_patterns = ["README.md", "docs/*.md"]
exclude_patterns = [".*", "build"]
myst_heading_anchors = 4
default_role = "py:obj"
add_module_names = False
autodoc_member_order = "bysource"
autodoc_typehints = "none"
toc_object_entries_show_parents = "hide"
napoleon_custom_sections = [("Attributes", "params_style")]
smartquotes = False
html_theme, html_title = "furo", "lcover"
html_copy_source = html_show_copyright = False
html_static_path = html_css_files = ["site.css"]

# The reference's headings, each with the modules whose public names go under it.
SECTIONS = {
    "Hierarchies": ("lcover._solve", "lcover._family"),
    "Costs and limits": ("lcover._costs",),
    "Lot sizing": ("lcover._lots",),
    "Networks": ("lcover.network",),
    "Tables": ("lcover._tables",),
    "Errors and warnings": ("lcover._base",),
}


def contents(readme):
    """Every page, in the order of the README's table. One that it leaves out fails the build."""
    listed = re.findall(r"\]\((docs/[\w-]+)\.md\)", readme.rpartition("## Documentation")[2])
    pages = "\n".join(dict.fromkeys(listed))
    return f"```{{toctree}}\n:hidden:\n\n{pages}\n```\n"


def reference():
    entries = {title: [] for title in SECTIONS}
    for name in sorted(lcover.__all__, key=lambda name: (name[0].isupper(), name)):
        thing = getattr(lcover, name)
        [title] = [title for title in SECTIONS if thing.__module__.startswith(SECTIONS[title])]
        entry = "class:: {}\n   :members:" if inspect.isclass(thing) else "function:: {}"
        entries[title].append(f".. auto{entry.format(name)}\n")
    return "".join(
        f"## {title}\n\n```{{eval-rst}}\n.. currentmodule:: lcover\n\n{''.join(listed)}```\n\n"
        for title, listed in entries.items()
    )


def fill_in(app, page, source):
    if page == root_doc:
        source[0] += "\n" + contents(source[0])
    elif page == "docs/reference":
        source[0] = "# Reference\n\n" + reference()


def hide_constructor(app, kind, name, thing, options, signature, returned):
    """A class that documents no parameters is not for the caller to construct."""
    if signature and inspect.isclass(thing) and "Parameters\n" not in thing.__doc__:
        return "", None
    return None


def add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", fill_in)
    app.connect("autodoc-process-signature", hide_constructor)
    app.connect("build-finished", add_index)
