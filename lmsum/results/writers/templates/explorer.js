
// Unpacks the run, and shows the list of clusters with its search.

function runOf(data) {
  const members = rowsOf(data.members);
  const hasSources = data.sources.length > 1;
  if (hasSources) for (const member of members) member.source = data.sources[member.source];
  const parts = {
    members, links: rowsOf(data.links), copies: rowsOf(data.copies),
    parts: rowsOf(data.subfamilies), joins: rowsOf(data.joins),
  };
  const clusters = rowsOf(data.clusters);
  const unassigned = { cluster: -1, size: data.unassigned, name: "" };
  const all = [...clusters, unassigned];
  for (const [name, rows] of Object.entries(parts)) {
    const groups = grouped(rows, "cluster");
    for (const cluster of all) cluster[name] = groups.get(cluster.cluster) ?? [];
  }
  const { words, sources, doubtfulBelow, fewest } = data;
  return {
    words, sources, doubtfulBelow, fewest, members, clusters, unassigned, hasSources,
    genomes: data.genomes && rowsOf(data.genomes),
    genomeJoins: data.genomeJoins && rowsOf(data.genomeJoins),
    has: { ...data.members, description: data.members.description?.some(Boolean) },
    hasNames: clusters.some((cluster) => cluster.name),
    clusterByNumber: new Map(all.map((cluster) => [cluster.cluster, cluster])),
    parts: words.cluster === "cluster"
      ? { one: "Subcluster", many: "Subclusters", kin: "Same coarse group" }
      : { one: "Subfamily", many: "Subfamilies", kin: "Same superfamily" },
  };
}

// Whether the cluster's name or one member has every term. Keeps those members in `found`.
function matches(cluster, terms) {
  const hasAll = (text) => terms.every((term) => text.includes(term));
  cluster.found = !terms.length ? [] : cluster.members.filter((member) =>
    hasAll((member.text ??= `${member.id} ${member.description ?? ""}`.toLowerCase())));
  return cluster.found.length > 0 || hasAll(cluster.name.toLowerCase());
}

function isShown(run, cluster, kind) {
  if (kind in run.fewest) return cluster.sources >= run.fewest[kind];
  if (kind === "doubtful") return cluster.doubtful > 0;
  return !kind || cluster.presence.endsWith(kind); // The single-copy core is core too.
}

function explore(run) {
  const { words, clusters, unassigned } = run;
  const withHit = (key) => (cluster) => {
    const [first] = cluster.found, more = cluster.found.length - 1;
    const hit = first && `found ${first.id}${more ? ` and ${counted(more)} more` : ""}`;
    return [key === "name" ? cluster.name : idText(cluster[key]), hit && element("div", { className: "found" }, hit)];
  };
  const list = table([
    numberColumn(capital(words.cluster)),
    run.hasNames && { title: "Name", key: "name", kind: "text", show: withHit("name") },
    countColumn(capital(words.items), "size"),
    run.hasSources && countColumn(capital(words.sources), "sources"),
    clusters.some((cluster) => cluster.subfamilies > 1) &&
      countColumn(run.parts.many, "subfamilies", "wide"),
    run.has.length && countColumn("Length", "length", "wide"),
    shareColumn("Confidence", "confidence", run.hasSources ? "wide" : "", CONFIDENCE),
    {
      title: "Representative", key: "representative", kind: run.hasNames ? "id wide" : "id",
      show: run.hasNames ? (cluster) => idText(cluster.representative) : withHit("representative"),
    },
  ], { pageSize: 15, onOpen: (cluster) => openCluster(run, cluster) });
  byId("clusters").replaceChildren(list.node);
  byId("unassigned").after(saveButton("Save list", `${words.clusters}.tsv`, clusterCells(run), list.rows));

  function refresh() {
    const query = byId("search").value.trim().toLowerCase();
    const terms = query.split(/\s+/).filter(Boolean);
    // The cluster of that number comes first, and then the one that holds that very id.
    const rank = (cluster) => String(cluster.cluster) === query ? 0
      : cluster.found.some((member) => member.id.toLowerCase() === query) ? 1 : 2;
    const rows = clusters.filter((cluster) => {
      const isFound = matches(cluster, terms);
      cluster.rank = rank(cluster);
      return (isFound || cluster.rank === 0) && isShown(run, cluster, byId("show").value);
    });
    list.fill(rows.sort((a, b) => a.rank - b.rank || b.size - a.size));
    matches(unassigned, terms);
    const count = terms.length ? unassigned.found.length : unassigned.size;
    byId("unassigned").hidden = !count;
    byId("unassigned").textContent = `${counted(count)} unassigned${terms.length ? " found" : ""}`;
  }

  byId("search").oninput = byId("show").onchange = refresh;
  byId("unassigned").onclick = () => openCluster(run, unassigned);
  for (const button of document.querySelectorAll("[data-show]")) {
    button.onclick = () => {
      if (button.dataset.show === "singletons") return openCluster(run, unassigned);
      byId("show").value = button.dataset.show;
      refresh();
      byId("explorer").scrollIntoView();
    };
  }
  refresh();
}

const data = await unpacked(byId("data").textContent);
const wholeRun = runOf(data);
explore(wholeRun);
if (wholeRun.hasSources) drawPresence(wholeRun);
if (wholeRun.genomes) listGenomes(wholeRun);
if (data.map) drawMap(wholeRun, data.map);
if (byId("one-family")) {
  const largest = wholeRun.clusters.reduce((a, b) => (b.size > a.size ? b : a));
  const open = (subfamily) => openCluster(wholeRun, largest, subfamily);
  byId("one-family").append(subfamilyTree(wholeRun, largest, open));
}
addEventListener("hashchange", () => followLink(wholeRun));
followLink(wholeRun);
