
// The table of genomes, with the flagged ones first.

function listGenomes(run) {
  const rows = run.genomes.map((genome, source) => ({
    ...genome, name: run.sources[source], nearest: run.sources[genome.nearest] ?? "",
  }));
  const list = table([
    { title: "Genome", key: "name", kind: "text" },
    rows.some((row) => row.genes !== row.proteins) && countColumn("Proteins", "proteins", "wide"),
    countColumn("Genes", "genes"),
    { ...countColumn("Specific", "specific", "wide"), hint: `The ${run.words.clusters} and singletons that only it has` },
    {
      title: "Complete", key: "completeness", kind: "number", rises: true,
      hint: "Its share of the single-copy families that the other genomes nearly all have",
      show: ({ completeness }) => (completeness < 0 ? "" : `${completeness}%`),
    },
    { title: "Nearest", key: "nearest", kind: "text wide" },
    rows.some((row) => row.flag) && { title: "Flag", key: "flag", kind: "flag" },
  ], { pageSize: 12, classOf: (row) => (row.flag ? "matches" : "") });
  list.fill(rows.sort((a, b) => Boolean(b.flag) - Boolean(a.flag)));
  byId("genomes").replaceChildren(list.node);
}
