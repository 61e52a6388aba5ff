
// Saving rows as a tab-separated file, by the rules of the run's own tables.

// Free text that a spreadsheet would run gets a quote in front. Ids stay exact.
function inert(text) {
  const plain = text.replace(/[\x00-\x1f\x7f-\x9f\u2028\u2029]/g, " ");
  return /^\s*[=+\-@"]/.test(plain) ? `'${plain}` : plain;
}

const unlessUnknown = (key) => (row) => (row[key] < 0 ? "" : row[key]);

// `columns` gives a function of a row per heading; false ones are skipped.
function saveButton(label, fileName, allColumns, rowsNow) {
  const columns = Object.entries(allColumns).filter(([, cell]) => cell);
  function onclick() {
    const lines = [columns.map(([heading]) => heading), ...rowsNow().map((row) => columns.map(([, cell]) => cell(row)))];
    const file = new Blob(lines.map((cells) => `${cells.join("\t")}\n`), { type: "text/tab-separated-values" });
    const href = URL.createObjectURL(file);
    element("a", { href, download: fileName }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60_000);
  }
  return element("button", { onclick }, label);
}

const memberCells = ({ has, hasSources }) => ({
  id: (member) => member.id,
  source: hasSources && ((member) => inert(member.source)),
  cluster: (member) => member.cluster,
  subfamily: has.subfamily && ((member) => member.subfamily),
  length: has.length && unlessUnknown("length"),
  confidence: (member) => hundredths(member.confidence),
  similarity: has.similarity && ((member) => hundredths(member.similarity)),
  description: has.description && ((member) => inert(member.description)),
});

const clusterCells = ({ has, hasSources }) => ({
  cluster: (cluster) => cluster.cluster,
  size: (cluster) => cluster.size,
  sources: hasSources && ((cluster) => cluster.sources),
  presence: hasSources && ((cluster) => cluster.presence),
  representative: (cluster) => cluster.representative,
  name: (cluster) => inert(cluster.name),
  length: has.length && unlessUnknown("length"),
  confidence: (cluster) => hundredths(cluster.confidence),
  subfamilies: (cluster) => cluster.subfamilies,
  superfamily: (cluster) => cluster.superfamily,
});
