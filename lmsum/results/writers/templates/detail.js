
// One cluster, or the unassigned, in a dialog.

function openCluster(run, cluster) {
  const { words } = run;
  const dialog = byId("detail");
  const isCluster = cluster.cluster >= 0;
  const title = isCluster
    ? `${capital(words.cluster)} ${cluster.cluster}${cluster.name && ": "}${cluster.name}`
    : `Unassigned ${words.items}`;
  const close = element("button", { onclick: () => dialog.close() }, "Close");
  const parts = [
    run.hasSources && [`${isCluster ? "Copies" : capital(words.items)} per ${words.source}`, copiesOf],
    isCluster && [run.parts.many, subfamiliesOf],
    isCluster && ["Nearest relatives", relativesOf],
    [capital(words.items), membersOf],
  ];
  const sections = parts.filter(Boolean).map(([heading, make]) => {
    const content = make(run, cluster);
    return content && element("section", { id: make.name }, element("h3", {}, heading), content);
  });
  dialog.replaceChildren(element("div", {},
    element("header", {}, element("h2", { id: "detail-title" }, title), close),
    element("p", { className: "soft" }, factsOf(run, cluster)),
    sections));
  dialog.onclick = (event) => event.target === dialog && dialog.close();
  if (!dialog.open) dialog.showModal();
  dialog.scrollTop = 0;
  close.focus();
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
    cluster.doubtful &&
      `The confidence is below ${run.doubtfulBelow} for ${counted(cluster.doubtful)} of them.`,
    `Representative: ${cluster.representative}`,
  ];
  return [facts[0], listed, ...facts.slice(1)].filter(Boolean).join(" ");
}

function copiesOf(run, cluster) {
  const present = new Set(cluster.copies.map((cell) => cell.source));
  const chips = cluster.copies.map(({ source, count }) => {
    const className = count > 1 && cluster.cluster >= 0 ? "several" : "";
    return element("span", { className }, `${run.sources[source]} `, element("b", {}, counted(count)));
  });
  const absent = run.sources.filter((_, source) => !present.has(source));
  const more = absent.length > 50 ? ` and ${counted(absent.length - 50)} more` : "";
  return element("div", {},
    element("div", { className: "chips" }, chips),
    absent.length > 0 &&
      element("p", { className: "soft" }, `None in ${absent.slice(0, 50).join(", ")}${more}`));
}

function subfamiliesOf(run, cluster) {
  if (cluster.subfamilies < 2) return null;
  const rows = [...grouped(cluster.members, "subfamily")]
    .filter(([subfamily]) => subfamily >= 0)
    .map(([subfamily, members]) => {
      const alike = [...grouped(members, "description").values()];
      const [typical] = alike.reduce((most, each) => (each.length > most.length ? each : most));
      const sources = grouped(members, "source").size;
      return { subfamily, size: members.length, sources, example: typical.description || typical.id };
    });
  const isWhole = cluster.members.length === cluster.size;
  const list = table([
    { title: run.parts.one, key: "subfamily", kind: "number", rises: true },
    { title: "Typical member", key: "example", kind: "text" },
    countColumn(capital(run.words.items) + (isWhole ? "" : " listed"), "size"),
    run.hasSources && countColumn(capital(run.words.sources), "sources", "wide"),
  ], { pageSize: 8 });
  list.fill(rows.sort((a, b) => b.size - a.size));
  return list.node;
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
  list.fill([...cluster.members].sort((a, b) => rank(a) - rank(b)));
  return list.node;
}

const CONFIDENCE = "The share of a member's evidence that speaks for this group";
