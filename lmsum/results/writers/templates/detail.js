
// One cluster, or the unassigned, in a dialog.

// With `subfamily`, the members listed are those of that one.
function openCluster(run, cluster, subfamily) {
  const { words } = run;
  const dialog = byId("detail");
  const isCluster = cluster.cluster >= 0;
  const title = isCluster
    ? `${capital(words.cluster)} ${cluster.cluster}${cluster.name && ": "}${cluster.name}`
    : `Unassigned ${words.items}`;
  const close = element("button", { onclick: () => dialog.close() }, "Close");
  const address = isCluster ? `#${words.cluster}-${cluster.cluster}` : "#unassigned";
  const link = element("a", { href: address, title: "The address that opens this" }, "Link");
  const members = membersOf(run, cluster);
  const parts = [
    run.hasSources && ["copiesOf", `${isCluster ? "Copies" : run.genomes ? "Genes" : capital(words.items)} per ${words.source}`, copiesOf(run, cluster)],
    cluster.parts.length > 1 && ["subfamiliesOf", run.parts.many, subfamilyTree(run, cluster, members.pick)],
    isCluster && run.clusters.length > 1 && ["relativesOf", "Nearest relatives", relativesOf(run, cluster)],
    ["membersOf", capital(words.items), members.node],
  ];
  const sections = parts.filter(Boolean).map(([id, heading, content]) =>
    element("section", { id }, element("h3", {}, heading), content));
  dialog.replaceChildren(element("div", {},
    element("header", {}, element("h2", { id: "detail-title" }, title), link, close),
    element("p", { className: "soft" }, factsOf(run, cluster)),
    sections));
  dialog.onclick = (event) => event.target === dialog && dialog.close();
  // The event comes late, by when another cluster may be open.
  dialog.onclose = () => dialog.open || history.replaceState(null, "", location.href.split("#")[0]);
  history.replaceState(null, "", address);
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
  close.focus();
  if (subfamily !== undefined) members.pick(subfamily);
}

// An address such as report.html#family-12 opens that cluster.
function followLink(run) {
  const [, number] = location.hash.match(/^#[a-z]+-(\d+)$/) ?? [];
  const cluster = run.clusterByNumber.get(location.hash === "#unassigned" ? -1 : Number(number));
  if (cluster) openCluster(run, cluster);
  else byId("detail").close();
}

function factsOf(run, cluster) {
  const { words } = run;
  const size = some(cluster.size, words.item, words.items);
  const listed = cluster.members.length < cluster.size &&
    `This page has ${counted(cluster.members.length)} of them; members.tsv has all.`;
  const facts = cluster.cluster < 0 ? [`${size} without real evidence for any ${words.cluster}.`] : [
    run.hasSources
      ? `${size} in ${counted(cluster.sources)} of ${counted(run.sources.length)} ` +
        `${words.sources}: ${cluster.presence}.`
      : `${size}.`,
    cluster.name && `The name is that of ${some(cluster.support, "member", "members")}.`,
    cluster.doubtful &&
      `The confidence is below ${run.doubtfulBelow} for ${counted(cluster.doubtful)} of them.`,
    `Representative: ${cluster.representative}`,
  ];
  return [facts[0], listed, ...facts.slice(1)].filter(Boolean).join(" ");
}

function copiesOf(run, cluster) {
  const cells = cellsOf(cluster), present = new Set(cells.map((cell) => cell.source));
  // Among very many sources, those with the usual one copy would bury the others.
  const isSingle = ({ count }) => cells.length > 60 && count === 1, singles = cells.filter(isSingle);
  const chips = cells.filter((cell) => !isSingle(cell)).map(({ source, count }) => {
    const className = count > 1 && cluster.cluster >= 0 ? "several" : "";
    return element("span", { className }, `${run.sources[source]} `, element("b", {}, counted(count)));
  });
  const absent = run.sources.filter((_, source) => !present.has(source));
  const more = absent.length > 50 ? ` and ${counted(absent.length - 50)} more` : "";
  return element("div", {},
    element("div", { className: "chips" }, chips),
    singles.length > 0 && element("p", { className: "soft" },
      `One in each of ${counted(singles.length)} ${chips.length ? "other " : ""}${run.words.sources}.`),
    absent.length > 0 &&
      element("p", { className: "soft" }, `None in ${absent.slice(0, 50).join(", ")}${more}`));
}

function relativesOf(run, cluster) {
  if (!cluster.links.length) return element("p", { className: "soft" }, "None found.");
  const rows = cluster.links.map(({ other, link }) => {
    const relative = run.clusterByNumber.get(other);
    const isKin = cluster.superfamily >= 0 && relative.superfamily === cluster.superfamily;
    return { ...relative, name: relative.name || relative.representative, link, kin: isKin ? "yes" : "no" };
  });
  const list = table([
    numberColumn(capital(run.words.cluster)),
    { title: run.hasNames ? "Name" : "Representative", key: "name", kind: "text" },
    countColumn(capital(run.words.items), "size"),
    cluster.superfamily >= 0 && { title: run.parts.kin, key: "kin", kind: "wide" },
    {
      title: "Link", key: "link", kind: "number", hint: "From 0, unrelated, to 1",
      show: ({ link }) => (link < 10 ? "<0.001" : (link / 10000).toFixed(3)),
    },
  ], { pageSize: 8, onOpen: (row) => openCluster(run, run.clusterByNumber.get(row.cluster)) });
  list.fill(rows);
  return list.node;
}

function membersOf(run, cluster) {
  const { has, words } = run;
  const isCluster = cluster.cluster >= 0;
  // A highlight on every row would say nothing.
  const found = new Set(cluster.found.length < cluster.members.length ? cluster.found : []);
  const isHead = (member) => member.id === cluster.representative;
  const rank = (member) => (found.has(member) ? 0 : isHead(member) ? 1 : 2);
  const list = table([
    { title: "Id", key: "id", kind: "id", show: (m) => idText(m.id, isHead(m) ? "b" : "span") },
    has.description && { title: "Description", key: "description", kind: "text" },
    run.hasSources && { title: capital(words.source), key: "source", kind: "wide" },
    isCluster && cluster.subfamilies > 1 && {
      title: run.parts.one, key: "subfamily", kind: "number wide", rises: true,
      show: (member) => (member.subfamily < 0 ? "" : member.subfamily),
    },
    has.length && countColumn("Length", "length", "wide"),
    isCluster && has.similarity &&
      shareColumn("Similarity", "similarity", "wide", "To the representative, from 0 to 1"),
    isCluster && shareColumn("Confidence", "confidence", has.description ? "wide" : "", CONFIDENCE),
  ], { pageSize: 50, classOf: (member) => (found.has(member) ? "matches" : "") });
  const all = [...cluster.members].sort((a, b) => rank(a) - rank(b));
  const controls = element("div", { className: "controls" });
  const node = element("div", {}, controls, list.node);

  function show(subfamily) {
    const isAll = subfamily === undefined, part = cluster.parts.find((each) => each.subfamily === subfamily);
    list.fill(isAll ? all : all.filter((member) => member.subfamily === subfamily));
    const count = list.rows().length, size = (part ?? cluster).size;
    const name = !isCluster ? "unassigned" : `${words.cluster}_${cluster.cluster}${isAll ? "" : `_subfamily_${subfamily}`}`;
    const label = count < size ? `Save these ${counted(count)} of ${counted(size)}` : "Save members";
    controls.replaceChildren(saveButton(label, `${name}.tsv`, memberCells(run), list.rows));
    if (isAll) return;
    controls.append(element("span", {}, `${run.parts.one} ${subfamily} only.`),
      element("button", { className: "link", onclick: () => show() }, "Show all"));
    node.parentNode.scrollIntoView();
  }
  show();
  return { node, pick: show };
}

const CONFIDENCE = "How sure a member's place in this group is, from 0 to 1";
