// Lays out one connected graph so that distances on the page follow distances in hops. Hops are measured only from a
// few pivots, so the cost is linear. It starts from pivot MDS (Brandes and Pich) and then lowers the stress.

const PIVOTS = 32;
const ALL_PIVOTS_UP_TO = 400; // nodes; then the stress is exact
const WORK = 2e7; // pulls between two nodes, over all rounds
const MOST_ROUNDS = 80;
const POWER_ITERATIONS = 60;

/** `neighbours` lists each node's neighbours. The unit of the result is one hop. */
export function stressLayout(neighbours) {
  const size = neighbours.length;
  const { pivots, hops } = spreadPivots(neighbours, size <= ALL_PIVOTS_UP_TO ? size : PIVOTS);
  let places = principalPlane(hops.slice(0, PIVOTS));
  // A pivot pulls for all the nodes that it stands for, but less on those so near that it cannot.
  const standsFor = size / pivots.length;
  const farthest = hops.reduce((most, row) => row.reduce((a, b) => Math.max(a, b), most), 0);
  const weights = Float64Array.from({ length: farthest + 1 }, (_, far) => Math.min(standsFor, far * far) / far ** 2);
  const pulls = neighbours.reduce((sum, list) => sum + list.length + pivots.length, 0);
  for (let round = Math.min(MOST_ROUNDS, Math.ceil(WORK / pulls)); round > 0; round--) {
    places = relaxed(places, neighbours, pivots, hops, weights);
  }
  return places;
}

/** Each pivot is the node farthest from those before it. */
function spreadPivots(neighbours, count) {
  const nearest = new Float64Array(neighbours.length).fill(Infinity);
  const [pivots, hops] = [[], []];
  for (let pivot = 0; pivots.length < count;) {
    const row = hopsFrom(pivot, neighbours);
    pivots.push(pivot);
    hops.push(row);
    for (let node = 0; node < row.length; node++) nearest[node] = Math.min(nearest[node], row[node]);
    for (let node = 0; node < row.length; node++) if (nearest[node] > nearest[pivot]) pivot = node;
  }
  return { pivots, hops };
}

function hopsFrom(source, neighbours) {
  const hops = new Int32Array(neighbours.length).fill(-1);
  const queue = [source];
  hops[source] = 0;
  for (const node of queue) {
    for (const other of neighbours[node]) {
      if (hops[other] >= 0) continue;
      hops[other] = hops[node] + 1;
      queue.push(other);
    }
  }
  return hops;
}

/** The two main axes of the doubly centred squared hops. */
function principalPlane(hops) {
  const size = hops[0].length;
  const rows = hops.map((row) => new Float64Array(row).map((far) => far * far));
  const columnMeans = combined(rows, Array(rows.length).fill(1 / rows.length));
  for (const row of rows) {
    let sum = 0;
    for (let node = 0; node < size; node++) sum += row[node] -= columnMeans[node];
    for (let node = 0; node < size; node++) row[node] -= sum / size;
  }
  const products = rows.map((a) => Float64Array.from(rows, (b) => dot(a, b)));
  const first = mainAxis(products, new Float64Array(rows.length), 1);
  const [x, y] = [first, mainAxis(products, first, 2)].map((axis) => combined(rows, axis));
  const unit = Math.hypot(x[0], y[0]) / (hops[0].reduce((a, b) => a + b) / size) || 1;
  // Nodes with the same neighbours land on one spot, and need a nudge to part.
  const nudged = (values, wave) => values.map((value, node) => value / unit + 1e-3 * wave(node));
  return { x: nudged(x, Math.cos), y: nudged(y, Math.sin) };
}

function mainAxis(matrix, across, seed) {
  let axis = across.map((_, place) => Math.sin(seed * (place + 1) ** 2));
  for (let iteration = 0; iteration < POWER_ITERATIONS; iteration++) {
    axis = combined(matrix, axis);
    axis = combined([axis, across], [1, -dot(axis, across)]);
    axis = combined([axis], [1 / (Math.hypot(...axis) || 1)]);
  }
  return axis;
}

/** One round of stress majorization: every node moves to the weighted mean of where the others would have it. */
function relaxed({ x, y }, neighbours, pivots, hops, weights) {
  const [sumX, sumY, total] = [x.slice(), y.slice(), new Float64Array(x.length).fill(1)];
  const pull = (node, other, wanted) => {
    const dx = x[node] - x[other];
    const dy = y[node] - y[other];
    const stretch = wanted / (Math.sqrt(dx * dx + dy * dy) || 1);
    const weight = weights[wanted];
    sumX[node] += weight * (x[other] + dx * stretch);
    sumY[node] += weight * (y[other] + dy * stretch);
    total[node] += weight;
  };
  neighbours.forEach((near, node) => near.forEach((other) => pull(node, other, 1)));
  pivots.forEach((pivot, place) => {
    const row = hops[place];
    for (let node = 0; node < row.length; node++) if (row[node] > 1) pull(node, pivot, row[node]);
  });
  const means = (sums) => sums.map((sum, node) => sum / total[node]);
  return { x: means(sumX), y: means(sumY) };
}

function dot(a, b) {
  let sum = 0;
  for (let place = 0; place < a.length; place++) sum += a[place] * b[place];
  return sum;
}

function combined(rows, factors) {
  const sum = new Float64Array(rows[0].length);
  rows.forEach((row, number) => {
    for (let place = 0; place < sum.length; place++) sum[place] += factors[number] * row[place];
  });
  return sum;
}
