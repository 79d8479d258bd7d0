import re


def current(widgets, key):
    """A widget by its key, which gains a suffix each time a new widget takes over."""
    return next(widget for widget in widgets if str(widget.key).split("-")[0] == key)


def enter(app, kind, key, value):
    return current(getattr(app, kind), key).set_value(value).run()


def without_symbols(html):
    return re.sub(r'<i>p</i><span class="gfl-unseen">_</span><sub>(\w+)</sub>', r"p_\1", html)
