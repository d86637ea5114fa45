"""`make docs`: Sphinx builds a site from these Markdown pages and from the docstrings."""

import inspect
import os
import re
from pathlib import Path

from docutils import nodes
from latex2mathml.converter import convert

import burstq as bq
from burstq.laws.law import Law

project, author = "burstq", "The burstq developers"
release = bq.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.autosummary", "sphinx.ext.napoleon"]

html_theme = "furo"
html_title = f"burstq {release}"
html_show_copyright = False
html_static_path, html_css_files = ["_static"], ["site.css"]
# Browsers draw MathML themselves, where MathJax would be fetched from the network.
html_math_renderer = "mathml"
smartquotes = False  # they would turn the -- of a flag into a dash

myst_enable_extensions = ["dollarmath", "html_image"]
myst_dmath_allow_space = myst_dmath_allow_digits = False  # $5 and $6 stay prices
myst_heading_anchors = 4

nb_execution_mode, nb_execution_timeout = "force", 600
nb_execution_in_temp = nb_execution_raise_on_error = nb_merge_streams = True
nb_output_stderr = "remove"  # progress bars
os.environ.pop("MPLBACKEND", None)  # so that notebooks show their figures

default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
autosummary_generate = False
napoleon_use_param = False  # keeps together the names that share one description
napoleon_custom_sections = [("Attributes", "params_style")]
toc_object_entries_show_parents = "hide"


def setup(app):
    app.add_html_math_renderer("mathml", (inline_formula, None), (block_formula, None))
    app.connect("builder-inited", write_reference)
    app.connect("source-read", add_navigation)


def inline_formula(writer, node):
    writer.body.append(convert(node.astext()))
    raise nodes.SkipNode


def block_formula(writer, node):
    writer.body.append(f'<div class="formula">{convert(node.astext(), display="block")}</div>')
    raise nodes.SkipNode


def add_navigation(app, name, source):
    """The sidebar follows the lists in index.md, which thus needs no markup of Sphinx's."""
    if name == "api":
        source[0] += "\n```{toctree}\n:glob:\n:maxdepth: 1\n\n_api/*\n```\n"
    if name != "index":
        return
    for section in source[0].split("\n## ")[1:]:
        caption = section.partition("\n")[0]
        pages = "\n".join(re.findall(r"^(?:-|\d+\.) \[.+?\]\((.+?)\.md\)", section, re.M))
        source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```\n"


def write_reference(app):
    """A page for each kind of public name, so that no list of them is kept by hand."""
    folder = Path(app.srcdir) / "_api"
    folder.mkdir(exist_ok=True)
    kinds = {title: {} for title in ("Functions", "Models", "Laws and processes", "Other classes")}
    for name, value in exported(bq).items():
        kinds[kind_of(value)][name] = value
    pages = [(title, bq, values) for title, values in kinds.items()]
    pages += [(x.__name__, x, exported(x)) for x in (bq.theory, bq.theory.approx, bq.plot)]
    for number, (title, module, values) in enumerate(pages):
        lines = [title, "=" * len(title), "", f".. currentmodule:: {module.__name__}", ""]
        if module is not bq:
            lines += [f".. automodule:: {module.__name__}", ""]
        lines += [".. autosummary::", "   :nosignatures:", "", *(f"   {name}" for name in values)]
        for name, value in values.items():
            lines += ["", *directive_for(name, value)]
        stem = re.sub(r"\W", "-", title.lower())
        (folder / f"{number}-{stem}.rst").write_text("\n".join(lines) + "\n", encoding="utf-8")


def exported(module):
    values = {name: getattr(module, name) for name in sorted(module.__all__, key=str.lower)}
    return {name: value for name, value in values.items() if not inspect.ismodule(value)}


def kind_of(value):
    if not inspect.isclass(value):
        return "Functions"
    if issubclass(value, Law) or value.__module__.startswith("burstq.processes"):
        return "Laws and processes"
    return "Models" if value.__module__.startswith("burstq.models") else "Other classes"


def directive_for(name, value):
    if not inspect.isclass(value):
        return [f".. autofunction:: {name}"]
    if issubclass(value, Law):  # all have the same methods, which api.md lists
        return [f".. autoclass:: {name}"]
    inherited = "object, BaseException, Sequence, Mapping, MutableMapping"
    return [f".. autoclass:: {name}", "   :members:", f"   :inherited-members: {inherited}"]
