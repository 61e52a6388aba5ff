
// Trees, drawn with the root on the left and a tip per row.

// From the tips and their joins, closest first, to nodes. Tips that nothing joins meet at `top`.
function treeOf(tips, joins, top) {
  const leader = new Map(tips.map((tip) => [tip, tip]));
  const branch = new Map(tips.map((tip, first) => [tip, { tip, first, height: 0, count: 1 }]));
  function leaderOf(tip) {
    while (leader.get(tip) !== tip) tip = leader.get(tip);
    return tip;
  }
  const inner = [];
  function joined(children, height) {
    children.sort((a, b) => b.count - a.count || a.first - b.first);
    const count = children.reduce((sum, child) => sum + child.count, 0);
    const first = Math.min(...children.map((child) => child.first));
    inner.push({ children, count, first, height: Math.max(height, ...children.map((child) => child.height)) });
    return inner.at(-1);
  }
  for (const { one, other, height } of joins) {
    const [kept, gone] = [leaderOf(one), leaderOf(other)];
    branch.set(kept, joined([branch.get(kept), branch.get(gone)], height));
    branch.delete(gone);
    leader.set(gone, kept);
  }
  const roots = [...branch.values()];
  const order = [], stack = [roots.length > 1 ? joined(roots, top) : roots[0]];
  while (stack.length) { // No recursion: a thousand strains can make a ladder.
    const node = stack.pop();
    if (node.children) stack.push(...[...node.children].reverse());
    else node.row = order.push(node.tip) - 1;
  }
  for (const node of inner) node.row = (node.children[0].row + node.children.at(-1).row) / 2;
  return { order, inner };
}

// `stretch` maps a node's share of the root's height to its share of the width.
function drawTree(context, { inner }, width, rowHeight, stretch = (share) => share) {
  const top = inner.at(-1)?.height || 1;
  const x = (node) => Math.round(1 + (width - 4) * (1 - stretch(node.height / top))) + 0.5;
  const y = (node) => (node.row + 0.5) * rowHeight;
  context.beginPath();
  for (const node of inner) {
    context.moveTo(x(node), y(node.children[0]));
    context.lineTo(x(node), y(node.children.at(-1)));
    for (const child of node.children) {
      context.moveTo(x(node), y(child));
      context.lineTo(x(child), y(child));
    }
  }
  Object.assign(context, { strokeStyle: "#5b6575", lineWidth: rowHeight < 3 ? 0.5 : 1.2 });
  context.stroke();
}

// A cluster's subfamilies as a table, with their tree beside it.
function subfamilyTree(run, cluster, onPick) {
  const ROW = 28, WIDTH = innerWidth < 704 ? 64 : 200; // The row's height is in report.css too.
  const known = new Map(cluster.parts.map((part) => [part.subfamily, part]));
  const tree = treeOf([...known.keys()], cluster.joins, 1);
  const examples = grouped(cluster.members, "subfamily");
  const rows = tree.order.map((number) => {
    const part = known.get(number);
    const example = examples.get(number)?.[0].id ?? "";
    return { ...part, name: part.name || (run.hasNames && example ? `no name; holds ${example}` : example) };
  });
  const list = table([
    { ...numberColumn(run.parts.one), key: "subfamily", show: (row) => element("button", { className: "link" }, row.subfamily) },
    { title: run.hasNames ? "Name" : "A member", key: "name", kind: "text" },
    countColumn(capital(run.words.items), "size"),
    run.hasSources && countColumn(capital(run.words.sources), "sources", "wide"),
  ], { pageSize: rows.length, isFixed: true, onOpen: (row) => onPick(row.subfamily) });
  list.fill(rows);
  const canvas = element("canvas", { role: "img", ariaLabel: `The tree of the ${run.parts.many}` });
  canvas.style.width = `${WIDTH}px`;
  // Subfamilies all join far from their tips, so the tips' long branches are cut short.
  const heights = tree.inner.map((node) => node.height / (tree.inner.at(-1).height || 1));
  const lowest = Math.min(...heights, 0.99);
  const stretch = (share) => (share < lowest ? 0 : 0.12 + (0.88 * (share - lowest)) / (1 - lowest));
  drawTree(sized(canvas, WIDTH, ROW * rows.length), tree, WIDTH, ROW, stretch);
  const limit = rows.length < cluster.subfamilies
    ? `The ${counted(rows.length)} largest of ${counted(cluster.subfamilies)}. ` : "";
  return element("div", {},
    element("p", { className: "soft" }, `${limit}The tree is by similarity, not a phylogeny. Click a row for its members.`),
    element("div", { className: "tree" }, canvas, list.node));
}
