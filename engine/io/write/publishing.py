"""The staged files of one job, which are put in place together or not at all.

Layers are first copied into the GeoPackages that exist, in one transaction that stays open. Then the other
files are moved, in a way that can be undone. The last step, which is the commit if there is a transaction,
decides whether all has happened or nothing.
"""

from __future__ import annotations

from collections.abc import Collection
from contextlib import ExitStack, closing, suppress

from ...runtime.progress import Progress
from ...terrain.terrain import InputFile
from ..files.paths import AnyPath, as_path
from ..files.staging import Staging, as_output_error
from .geopackage.container import contents_of, sidecars_of
from .geopackage.landing import Package, Transaction


class Files:
    """Whatever is not published goes when `stack` closes."""

    def __init__(self, stack: ExitStack, overwrite: bool, inputs: Collection[InputFile]) -> None:
        self._stack, self._overwrite, self._inputs = stack, overwrite, inputs
        self._stagings: list[Staging] = []
        self._packages: dict[Staging, Package] = {}

    def staged(self, path: AnyPath) -> Staging:
        """Return the staging of a file, which is the same however its path is spelled."""
        path = as_path(path, "An output")
        for staging in self._stagings:
            if staging.has_target(path):
                return staging
        staging = Staging(path, overwrite=self._overwrite, inputs=[source.path for source in self._inputs])
        with as_output_error(staging):
            self._stagings.append(self._stack.enter_context(staging))
        return staging

    def package(self, staging: Staging) -> Package:
        return self._packages.setdefault(staging, Package(staging, self._inputs))

    def publish(self, progress: Progress) -> None:
        # This repeats only if a GeoPackage turns out to need the transaction, and so once for each at most.
        while not self._try_to_publish(progress):
            continue

    def _try_to_publish(self, progress: Progress) -> bool:
        packages = [package for package in self._packages.values() if not _replaces_file(package, progress)]
        moved = [own for own in self._stagings if own not in (package.staging for package in packages)]
        new = [package for package in packages if package.can_be_target]
        merged = [package for package in packages if package not in new]
        with ExitStack() as undoing, closing(Transaction(merged, progress)) as transaction:
            try:
                for package in merged:
                    if not package.staging.target.exists():
                        undoing.callback(package.withdraw)
                if merged:
                    transaction.copy()
                for staging in moved:
                    undoing.callback(_move_back, staging)
                    with as_output_error(staging):
                        staging.move_in(is_final=staging is moved[-1] and not packages)
                for package in new:
                    undoing.callback(package.withdraw)
                    if not package.become_target():
                        return False
                if merged:
                    transaction.commit()
            except KeyboardInterrupt:  # which may come just after the last step
                if transaction.is_committed or (not packages and not moved[-1].path.exists()):
                    undoing.pop_all()
                raise
            undoing.pop_all()
            if merged:
                transaction.shrink()
        return True


def _replaces_file(package: Package, progress: Progress) -> bool:
    """Return whether a package's target is some other kind of file, which it is to replace."""
    staging = package.staging
    with as_output_error(staging):
        if not staging.target.exists() or contents_of(staging.target, progress) is not None:
            return False
    staging.check_may_replace()
    staging.stale = sidecars_of(staging.target)
    return True


def _move_back(staging: Staging) -> None:
    with suppress(OSError):  # the error that calls for this is the one to report
        staging.move_back()
