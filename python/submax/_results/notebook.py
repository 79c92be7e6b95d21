"""Results as a notebook shows them."""


def preformatted(text: str) -> str:
    """Text as HTML, for a notebook."""
    import html

    return f'<pre style="white-space: pre-wrap">{html.escape(text)}</pre>'
