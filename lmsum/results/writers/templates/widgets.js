// The report's scripts are joined into one module. Users' text enters the page only as text nodes.

const byId = (id) => document.getElementById(id);
const counted = (number) => number.toLocaleString("en-US");
const capital = (word) => word[0].toUpperCase() + word.slice(1);
const hundredths = (value) => (value < 0 ? "" : (value / 100).toFixed(2));
const some = (number, one, many) => `${counted(number)} ${number === 1 ? one : many}`;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  for (const child of children.flat()) if (child || child === 0) made.append(child);
  return made;
}

// From columns, less those that are null, to an object per row.
function rowsOf(columns) {
  const names = Object.keys(columns).filter((name) => columns[name]);
  return columns[names[0]].map((_, place) => {
    const row = {};
    for (const name of names) row[name] = columns[name][place];
    return row;
  });
}

function grouped(rows, key) {
  const groups = new Map();
  for (const row of rows) {
    if (!groups.has(row[key])) groups.set(row[key], []);
    groups.get(row[key]).push(row);
  }
  return groups;
}

async function unpacked(text) {
  const letters = atob(text);
  const bytes = new Uint8Array(letters.length);
  for (let place = 0; place < bytes.length; place++) bytes[place] = letters.charCodeAt(place);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return new Response(stream).json();
}

// The canvas's context, at this size on the page and sharp on any screen.
function sized(canvas, width, height) {
  canvas.style.height = `${height}px`;
  canvas.width = Math.round(width * devicePixelRatio);
  canvas.height = Math.round(height * devicePixelRatio);
  const context = canvas.getContext("2d");
  context.scale(devicePixelRatio, devicePixelRatio);
  return context;
}

// A cluster's copies are stored as stretches of sources that have the same count.
const cellsOf = (cluster) => cluster.copies.flatMap(({ source, length, count }) =>
  Array.from({ length }, (_, step) => ({ source: source + step, count })));

const alphabet = new Intl.Collator("en", { numeric: true });

// A table that sorts and pages. A column has a `title`, the `key` to sort by, a `kind` for its
// class, and perhaps `show(row)`; false ones are skipped. With `isFixed` it does not sort.
// Returns the element, `fill(rows)`, and `rows()` in their present order.
function table(allColumns, { pageSize, onOpen, classOf, isFixed }) {
  const columns = allColumns.filter(Boolean);
  const body = element("tbody");
  const pager = element("div", { className: "pager" });
  let rows = [], start = 0, sorted = null, rising = false;

  const headings = columns.map((column) => {
    const onclick = () => {
      const largestFirst = column.kind.includes("number") && !column.rises;
      rising = sorted === column ? !rising : !largestFirst;
      sorted = column;
      fill(rows);
    };
    const button = isFixed ? column.title : element("button", { className: "link", onclick }, column.title);
    return element("th", { className: column.kind, title: column.hint ?? "" }, button);
  });

  function fill(given) {
    rows = [...given];
    if (sorted) {
      const { key, kind } = sorted, sign = rising ? 1 : -1;
      const compare = kind.includes("number") ? (a, b) => a - b : alphabet.compare;
      rows.sort((a, b) => sign * compare(a[key], b[key]));
    }
    columns.forEach((column, place) => {
      const order = column !== sorted ? "none" : rising ? "ascending" : "descending";
      headings[place].setAttribute("aria-sort", order);
    });
    turnTo(0);
  }

  function line(row) {
    const cells = columns.map(({ key, kind, show }) =>
      element("td", { className: kind }, show ? show(row) : row[key]));
    if (onOpen) return element("tr", { className: "opens", onclick: () => onOpen(row) }, cells);
    return element("tr", { className: classOf?.(row) ?? "" }, cells);
  }

  function turnTo(first) {
    start = first;
    const end = Math.min(start + pageSize, rows.length);
    body.replaceChildren(...rows.slice(start, end).map(line));
    status.textContent = rows.length
      ? `${counted(start + 1)} to ${counted(end)} of ${counted(rows.length)}`
      : "None found.";
    back.disabled = start === 0;
    on.disabled = end === rows.length;
    pager.style.display = rows.length && rows.length <= pageSize ? "none" : "";
  }

  const status = element("span", { className: "soft" });
  const back = element("button", { onclick: () => turnTo(start - pageSize) }, "Previous");
  const on = element("button", { onclick: () => turnTo(start + pageSize) }, "Next");
  pager.append(status, back, on);
  const whole = element("table", {}, element("thead", {}, element("tr", {}, headings)), body);
  const node = element("div", {}, element("div", { className: "scroll" }, whole), pager);
  return { node, fill, rows: () => rows };
}

const countColumn = (title, key, extra = "") =>
  ({ title, key, kind: `number ${extra}`, show: (row) => (row[key] < 0 ? "" : counted(row[key])) });
const shareColumn = (title, key, extra, hint) =>
  ({ title, key, hint, kind: `number ${extra}`, show: (row) => hundredths(row[key]) });

// An id of ordinary length reads better on one line.
const idText = (id, tag = "span") => element(tag, { className: id.length <= 32 ? "whole" : "" }, id);

// A button, so that the keyboard can open a row; its click rises to the row.
const numberColumn = (title) => ({
  title, key: "cluster", kind: "number", rises: true,
  show: (row) => element("button", { className: "link" }, row.cluster),
});
