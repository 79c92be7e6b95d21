"""The settings of Sphinx. In the source folder, `sphinx-build -W docs site` builds the manual."""

import submax

project = "submax"
release = submax.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
html_theme = "furo"
html_show_copyright = False

# A link may name a heading, as on GitHub.
myst_heading_anchors = 3
# In a docstring, `name` links to that class or function.
default_role = "py:obj"
# The excluded methods are scikit-learn's, and link to its own manual.
autodoc_default_options = {
    "members": True,
    "imported-members": True,
    "exclude-members": "set_fit_request, set_score_request",
}
autodoc_typehints = "none"
napoleon_use_ivar = True
