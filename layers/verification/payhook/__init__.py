"""Verify payment callbacks, store them once and queue them.

The public modules are `consumer`, `testing`, `signing` and `errors`. This file imports none of
them, so that each function pays only for the modules that it uses.
"""

import sys


class MovedModules:
    """Finds a package's modules under the names that a release gave them, by its `_moved` table.

    It stands last among the finders, so it is asked only about a module that is not there.
    """

    def __init__(self, package: str) -> None:
        self._package = package

    def find_spec(self, name: str, *_: object) -> object:
        if not name.startswith(f"{self._package}."):
            return None
        from payhook._moved import spec  # noqa: PLC0415

        return spec(self._package, name)

    def install(self) -> None:
        sys.meta_path.append(self)  # type: ignore[arg-type]  # To name ModuleSpec is to import it.


MovedModules(__name__).install()
