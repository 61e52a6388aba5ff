
// The two pictures that can be pointed at: presence and absence, and the map of vectors.

// Calls `draw(context, width)` now and when the width changes. `find(x, y)` gives what is there.
function picture(run, canvas, heightFor, draw, find) {
  const note = byId(`${canvas.id}-note`);
  let drawnWidth = 0;
  function redraw() {
    const width = canvas.clientWidth;
    if (!width || width === drawnWidth) return;
    drawnWidth = width;
    const height = heightFor(width);
    draw(sized(canvas, width, height), width, height);
  }
  redraw();
  addEventListener("resize", redraw);
  canvas.onmousemove = (event) => (note.textContent = find(event.offsetX, event.offsetY)?.text ?? "");
  canvas.onclick = (event) => {
    const there = find(event.offsetX, event.offsetY);
    if (there?.cluster) openCluster(run, there.cluster);
  };
}

// Without a tree: a chain that always goes on to the source that shares the most with the last.
function sourcesInOrder(run) {
  const count = run.sources.length;
  if (count > 300) return run.sources.map((_, source) => source);
  const shared = run.sources.map(() => new Float64Array(count));
  const step = Math.ceil((run.clusters.length * count * count) / 5e7);
  run.clusters.forEach((cluster, place) => {
    if (place % step) return;
    const copies = cellsOf(cluster);
    for (const a of copies) for (const b of copies) shared[a.source][b.source]++;
  });
  const likeness = (a, b) => shared[a][b] / (shared[a][a] + shared[b][b] - shared[a][b] || 1);
  const order = [0], left = new Set(run.sources.map((_, source) => source).slice(1));
  while (left.size) {
    const last = order.at(-1);
    order.push([...left].reduce((a, b) => (likeness(last, b) > likeness(last, a) ? b : a)));
    left.delete(order.at(-1));
  }
  return order;
}

function drawPresence(run) {
  const tree = run.genomeJoins && treeOf(run.sources.map((_, source) => source), run.genomeJoins, 0);
  const order = tree?.order ?? sourcesInOrder(run), rowOf = [];
  order.forEach((source, row) => (rowOf[source] = row));
  const columns = run.clusters.filter((cluster) => cluster.size).map((cluster) => {
    const middle = cellsOf(cluster).reduce((sum, cell) => sum + rowOf[cell.source], 0);
    return { cluster, middle };
  }).sort((a, b) => b.cluster.sources - a.cluster.sources || a.middle - b.middle ||
    b.cluster.size - a.cluster.size).map(({ cluster }) => cluster);
  const rowHeight = order.length > 80 ? Math.max(600 / order.length, 0.25) : order.length > 15 ? 11 : 18;
  let left = 0, span = 1;

  function draw(context, width, height) {
    const isFlagged = (source) => run.genomes?.[source].flag;
    const treeWidth = tree ? Math.round(Math.min(width / 6, 150)) : 0;
    // Else one distant genome would squeeze a thousand strains into a line.
    if (tree) drawTree(context, tree, treeWidth, rowHeight, rowHeight < 11 ? Math.cbrt : undefined);
    let room = run.genomes ? 4 : 0; // Where names do not fit, the flagged genomes get a mark.
    if (rowHeight >= 11) {
      context.font = `${Math.min(rowHeight - 1, 12)}px system-ui, sans-serif`;
      const longest = Math.max(...run.sources.map((name) => context.measureText(name).width));
      room = Math.ceil(Math.min(longest, width / (tree ? 4 : 3)));
    }
    context.textBaseline = "middle";
    order.forEach((source, row) => {
      context.fillStyle = isFlagged(source) ? "#c2571a" : "#1c2330";
      if (rowHeight >= 11) {
        context.fillText(shortened(context, run.sources[source], room), treeWidth + 2, (row + 0.5) * rowHeight);
      } else if (isFlagged(source)) {
        context.fillRect(treeWidth + 1, row * rowHeight, room, Math.max(rowHeight, 2));
      }
    });
    left = treeWidth + (room && room + 6);
    span = width - left;
    // Where several columns share a pixel, it shows their mean.
    const pixels = Math.max(Math.min(columns.length, Math.floor(span)), 1);
    const ink = new Float32Array(3 * pixels * order.length), perPixel = new Uint32Array(pixels);
    const PAPER = [243, 245, 248], ONE = [91, 147, 209], MORE = [12, 42, 82];
    columns.forEach((cluster, column) => {
      const pixel = Math.floor((column * pixels) / columns.length);
      perPixel[pixel]++;
      for (const { source, count } of cellsOf(cluster)) {
        const at = 3 * (rowOf[source] * pixels + pixel);
        for (let c = 0; c < 3; c++) ink[at + c] += (count > 1 ? MORE : ONE)[c] - PAPER[c];
      }
    });
    const image = new ImageData(pixels, order.length);
    image.data.fill(255);
    for (let cell = 0; cell < pixels * order.length; cell++) {
      for (let c = 0; c < 3; c++) {
        image.data[4 * cell + c] = PAPER[c] + ink[3 * cell + c] / (perPixel[cell % pixels] || 1);
      }
    }
    const small = element("canvas", { width: pixels, height: order.length });
    small.getContext("2d").putImageData(image, 0, 0);
    context.imageSmoothingEnabled = rowHeight < 1;
    context.drawImage(small, left, 0, span, height);
    if (rowHeight >= 11) order.forEach((_, row) => context.clearRect(left, (row + 1) * rowHeight - 1, span, 1));
  }

  function find(x, y) {
    const cluster = columns[Math.floor(((x - left) / span) * columns.length)];
    const source = order[Math.floor(y / rowHeight)];
    if (source === undefined) return null;
    if (!cluster) return { text: [run.sources[source], run.genomes?.[source].flag].filter(Boolean).join(": ") };
    const count = cellsOf(cluster).find((cell) => cell.source === source)?.count ?? 0;
    const copies = `${run.sources[source]} has ${some(count, "copy", "copies")}`;
    return { cluster, text: `${copies} of ${run.words.cluster} ${cluster.cluster} ${cluster.name}` };
  }
  picture(run, byId("presence"), () => Math.ceil(rowHeight * order.length), draw, find);
}

function shortened(context, text, room) {
  let kept = text.length;
  const shown = () => (kept === text.length ? text : `${text.slice(0, kept)}…`);
  while (kept > 1 && context.measureText(shown()).width > room) kept--;
  return shown();
}

function drawMap(run, { share, of, ...columns }) {
  const points = rowsOf(columns).map((point) => ({ ...point, member: run.members[point.member] }));
  const extent = (axis) => Math.max(...columns[axis], 1);
  const colour = (cluster, alpha) => cluster < 0 ? `hsl(0 0% 60% / ${alpha})`
    : `hsl(${(212 + cluster * 137.508) % 360} 70% ${[42, 50, 32][cluster % 3]}% / ${alpha})`;
  byId("map-caption").textContent = [
    share === null ? "The vectors as they are." :
      `The first two principal components, which hold ${Math.round(100 * share)}% of the ` +
      "variance. Clusters that overlap here may lie apart in the other dimensions.",
    points.length < of && `This is a sample of ${counted(points.length)} of the ${counted(of)}.`,
    run.unassigned.size && "Grey ones are unassigned.",
    "Click a point to open its cluster.",
  ].filter(Boolean).join(" ");

  function draw(context, width, height) {
    const scale = Math.min((width - 30) / extent("x"), (height - 30) / extent("y"));
    const [middleX, middleY] = [extent("x") / 2, extent("y") / 2];
    for (const point of points) {
      point.across = width / 2 + (point.x - middleX) * scale;
      point.down = height / 2 - (point.y - middleY) * scale;
      point.cluster = point.member.cluster;
      context.fillStyle = colour(point.cluster, 0.65);
      context.beginPath();
      context.arc(point.across, point.down, points.length > 1000 ? 2.2 : 3.5, 0, 2 * Math.PI);
      context.fill();
    }
    Object.assign(context, {
      font: "bold 15px system-ui, sans-serif", textAlign: "center", textBaseline: "middle",
      strokeStyle: "white", lineWidth: 4, lineJoin: "round",
    });
    const groups = [...grouped(points, "cluster")].filter(([cluster]) => cluster >= 0);
    for (const [cluster, own] of groups.sort((a, b) => b[1].length - a[1].length).slice(0, 30)) {
      // On the member nearest the mean, which itself may lie outside a curved cluster.
      const mean = (axis) => own.reduce((sum, point) => sum + point[axis], 0) / own.length;
      const { across, down } = nearest(own, mean("across"), mean("down"));
      context.fillStyle = colour(cluster, 1);
      context.strokeText(cluster, across, down);
      context.fillText(cluster, across, down);
    }
  }

  const away = (point, x, y) => Math.hypot(point.across - x, point.down - y);
  const nearest = (among, x, y) => among.reduce((a, b) => (away(b, x, y) < away(a, x, y) ? b : a));
  function find(x, y) {
    const point = nearest(points, x, y);
    if (away(point, x, y) > 20) return null;
    const home = point.cluster < 0 ? "unassigned" : `cluster ${point.cluster}`;
    return { cluster: run.clusterByNumber.get(point.cluster), text: `${point.member.id}: ${home}` };
  }
  picture(run, byId("map"), (width) => Math.round(Math.min(0.9 * width, 520)), draw, find);
}
