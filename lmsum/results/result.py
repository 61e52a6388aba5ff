"""What `cluster` and `assign` return."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from os import PathLike
from typing import Any

from lmsum.notices import Progress
from lmsum.results.tables import count_columns, family_columns, genome_columns, member_columns
from lmsum.results.writers.data import RunData
from lmsum.results.writers.folder import output_path
from lmsum.results.writers.run import write_run
from lmsum.results.writers.tsv import clusters_table
from lmsum.settings.options import make_options
from lmsum_core.arrays import Floats, Ints
from lmsum_core.texts import Texts


@dataclass(frozen=True, repr=False, eq=False)
class Result:
    """One entry per input record, in input order."""

    _run: RunData
    _assign: Callable[..., "Result"]
    """`lmsum.assign`, handed in because it builds results itself."""

    @property
    def labels(self) -> Ints:
        """Clusters count from 0, largest first; -1 is unassigned."""
        return self._run.labels

    @property
    def confidence(self) -> Floats:
        """From 0 to 1, how sure each record's place is; docs/methods.md has each method's rule."""
        return self._run.confidence

    @property
    def ids(self) -> list[str]:
        return self._run.id_list

    @property
    def representatives(self) -> list[str]:
        """For each cluster, the id of a central member."""
        return self._run.model.representatives

    @property
    def summary(self) -> dict[str, Any]:
        """The content of summary.json."""
        return self._run.summary

    def table(self) -> str:
        """The content of clusters.tsv."""
        return "".join(clusters_table(self._run))

    def members(self) -> dict[str, Any]:
        """The columns of members.tsv, a row per record: `pandas.DataFrame(result.members())`."""
        columns = member_columns(self._run).items()
        return {name: list(v) if isinstance(v, Texts) else v for name, v in columns}

    def families(self) -> dict[str, Any]:
        """The columns of families.tsv, a row per cluster."""
        return family_columns(self._run)

    def genomes(self) -> dict[str, Any]:
        """The columns of genomes.tsv, a row per genome; none if the sources are not genomes."""
        return genome_columns(self._run)

    def counts(self) -> dict[str, Any]:
        """The columns of counts.tsv: `cluster`, then each source. The row -1 is the unassigned."""
        return count_columns(self._run)

    def write(
        self,
        directory: str | PathLike[str],
        formats: Iterable[str] | None = None,
        *,
        progress: Progress | None = None,
    ) -> None:
        """Write the output folder, with the extra `formats`; by default those of the run."""
        wanted = self.summary["options"]["formats"] if formats is None else list(formats)
        write_run(
            self._run, output_path(directory), make_options({"formats": wanted}).formats, progress
        )

    def predict(self, data: Any, **options: Any) -> Ints:
        """The labels of new items; see `lmsum.assign`."""
        return self._assign(self, data, **options).labels

    def __repr__(self) -> str:
        facts = ", ".join(f"{name}={self.summary[name]}" for name in ("n", "k", "unassigned"))
        return f"Result({facts})"
