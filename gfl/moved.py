"""Released import paths whose modules have moved. Each still imports, and forwards to its successors."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

_SWEEP = ("cells", "descent", "horizontal", "hyun", "line", "window")

# For each package: an old module, and the modules that now hold its names.
_MOVES = {
    "gfl": {"export.citations": "citations", "geo.wording": "phrases"},
    "gfl.core": {
        "auto": "path.auto path.sweep.auto",
        "given_fit": "given.fit",
        "merge.cuts": "cuts",
        "merged_fit": "merge.fit",
        "path_fit": "path.fit",
        "scan_fit": "peaks.fit",
        "search": "path.search comparing",
        "sweep": "path.sweep",
        **{f"sweep.{name}": f"path.sweep.{name}" for name in ("auto", *_SWEEP)},
        **{name: f"path.{name}" for name in ("events", "factor", "selection", "state")},
        **{name: f"support.{name}" for name in ("checks", "digits", "jit", "pattern", "sets", "threads")},
        **{name: f"path.sweep.{name}" for name in _SWEEP},
        "truncnorm": "laws.truncnorm",
    },
    "gfl.geo": {
        "areas": "join.areas",
        "contiguity": "neighbours.contiguity",
        "display": "maps.display",
        "encodings": "files.encodings",
        "headers": "tables.headers",
        "keys": "join.keys join.near",
        "links": "neighbours.links",
        "map_formats": "maps.formats maps.layer",
        "neighbour_files": "neighbours.read",
        "numbers": "values.numbers tables.printed",
        "precision": "values.precision",
        "propose": "join.propose tables.columns",
        "read_map": "maps.read maps.repair",
        "read_table": "tables.read tables.workbooks",
        "table": "tables.table",
        "thrift": "cache",
        "text_rows": "tables.text",
        "uploads": "files.limits files.uploads files.archives files.roles",
    },
    "gfl.figures": {
        "content": "series outlines labels scales",
        "data_map": "screen.data_map",
        "print_charts": "paper.charts",
        "print_maps": "paper.maps",
        "printed": "paper.figures",
        "screen_charts": "screen.charts",
        "screen_maps": "screen.maps",
        "sheet": "paper.sheet paper.layout paper.lettering",
        "study": "plots screen.study paper.study",
    },
    "gfl.ui": {
        **{name: f"explore.{name}" for name in ("controls", "details")},
        **{f"{name}_view": f"explore.{name}_view" for name in ("checks", "map", "pairs", "result", "why")},
        **{f"data_{name}": f"data.{name}" for name in ("choices", "draft", "files", "folds", "report")},
        "export_view": "export.view",
        "study_view": "simulations.view",
    },
}
SUCCESSORS = {
    f"{package}.{old}": [f"{package}.{name}" for name in new.split()]
    for package, moves in _MOVES.items()
    for old, new in moves.items()
}


class _Forwarder(ModuleType):
    """A write reaches the modules that hold the name too, so that setting a limit still works."""

    def __setattr__(self, name: str, value: Any) -> None:
        super().__setattr__(name, value)
        if not name.startswith("__"):
            for module in map(import_module, SUCCESSORS[self.__name__]):
                if hasattr(module, name):
                    setattr(module, name, value)


class _Finder(MetaPathFinder, Loader):
    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname not in SUCCESSORS:
            return None
        is_package = any(old.startswith(f"{fullname}.") for old in SUCCESSORS)
        return ModuleSpec(fullname, self, is_package=is_package)

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _Forwarder(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        for successor in map(import_module, reversed(SUCCESSORS[module.__name__])):
            vars(module).update((name, value) for name, value in vars(successor).items() if name[:2] != "__")


def keep_old_paths() -> None:
    sys.meta_path.append(_Finder())
