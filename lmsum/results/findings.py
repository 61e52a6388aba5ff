"""What the summary says of a run's groups and genomes, and the warnings about odd genomes."""

from typing import Any

import numpy as np

from lmsum.notices import Notices, some_of
from lmsum.results.genomes.checks import DUPLICATE, INCOMPLETE, OUTLIER, SUBSET, Checks
from lmsum.results.genomes.completeness import fewest_for_universal
from lmsum.results.wording import counted, words_for
from lmsum.results.writers.data import RunData


def add_findings(run: RunData, notices: Notices) -> None:
    """Complete `run.summary` with what takes the levels to find out."""
    summary = run.summary
    summary["groups"] = {
        str(level): int(np.count_nonzero(np.bincount(groups + 1)[1:]))
        for level, groups in run.levels.items()
    }
    summary["largest"] = int(run.sizes.max(initial=0))
    if (checks := run.checks) is not None:
        summary["pangenome"] |= _genome_facts(run, checks)
        for warning in _warnings(run, checks):
            notices.warn(warning)
    summary["warnings"] = list(notices.warnings)


def _genome_facts(run: RunData, checks: Checks) -> dict[str, Any]:
    copies, known = run.copies, checks.completeness[~np.isnan(checks.completeness)]
    fewest, is_sound = fewest_for_universal(checks.completeness), ~checks.spoil_the_core
    spread = np.bincount(copies.cluster, is_sound[copies.source], run.k + 1)[:-1]
    flags = zip(copies.sources, checks.flag_texts(), strict=True)
    return {
        "median_completeness": round(float(np.median(known)), 3) if len(known) else None,
        "nearly_universal": int(np.count_nonzero(copies.spread >= fewest)),
        "nearly_universal_from": fewest,
        "flagged": {name: flag for name, flag in flags if flag},
        "sound_genomes": int(is_sound.sum()),
        "core_of_sound_genomes": int(np.count_nonzero(spread == is_sound.sum())),
    }


def _warnings(run: RunData, checks: Checks) -> list[str]:
    """One for each kind of flag, however many the genomes."""
    names, totals = run.copies.sources, run.summary["pangenome"]

    def lacking(genome: int) -> str:
        return f"{names[genome]} ({checks.completeness[genome]:.0%} complete)"

    def unlike(genome: int) -> str:
        return f"{names[genome]} (it shares {checks.shared[genome]:.0%} of its families)"

    def within(genome: int) -> str:
        other = names[checks.nearest[genome]]
        return f"{names[genome]} ({checks.identical[genome]:.1%} of its proteins are in {other})"

    kinds = (
        (OUTLIER, "Unlike the other genomes, so perhaps mislabelled or an outgroup", unlike),
        (INCOMPLETE, "Far less complete than the other genomes, or much reduced", lacking),
        (SUBSET, "Only a part of another genome", within),
        (DUPLICATE, "The same as another genome, or nearly so", within),
    )
    warnings = [
        f"{verdict}: {some_of([describe(genome) for genome in flagged])}."
        for flag, verdict, describe in kinds
        if (flagged := np.flatnonzero(checks.flags[flag]).tolist())
    ]
    if totals["core_of_sound_genomes"] > totals["core"] and totals["sound_genomes"] > 1:
        words, odd = words_for(run.summary), np.flatnonzero(checks.spoil_the_core).tolist()
        shared = counted(totals["core_of_sound_genomes"], words.cluster, words.clusters)
        warnings.append(
            f"Without {some_of([names[genome] for genome in odd])}, the other "
            f"{totals['sound_genomes']:,} genomes share {shared}; the core of all is "
            f"{totals['core']:,}. See genomes.tsv."
        )
    return warnings
