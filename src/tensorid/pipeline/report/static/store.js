// What the page stores of the run. Each part is a list of chunks of packed columns, and a chunk covers a range of sizes.

const facts = JSON.parse(document.getElementById("run-facts").textContent);

/** The size up to which a part is complete. */
const reachOf = (part, bound) => Math.min(bound, (facts.parts[part].fullFrom ?? Infinity) - 1);
const reach = { ordinary: reachOf("unusual", facts.maxSize), symmetric: reachOf("symmetric", facts.symmetricMaxSize) };

async function inflate(base64) {
  const binary = atob(base64);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  const stream = new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate"));
  return (await new Response(stream).text()).split("\n");
}

/** A chunk's rows, as objects of text. */
async function unpack({ columns }) {
  const names = Object.keys(columns);
  const cells = await Promise.all(Object.values(columns).map(inflate));
  return cells[0].slice(0, -1).map((_, place) => {
    const row = {};
    names.forEach((name, column) => { row[name] = cells[column][place]; });
    return row;
  });
}

/** The rows of a part, or only of the chunks that may hold this size. */
async function storedRows(part, size) {
  const chunks = facts.parts[part].chunks.filter(({ first, last }) => !size || (first <= size && size <= last));
  return (await Promise.all(chunks.map(unpack))).flat();
}

/** The cells of an ordinary shape's Hessian certificate, if the page has room for them. */
async function certificateCells({ name, size }) {
  return (await storedRows("certificates", size)).find(({ shape }) => shape === name);
}

/** The other certificates of a shape that the page has room for, each as its text and its fields. */
async function certificateLines(row) {
  const groups = row.groups.slice().sort((a, b) => a[1] - b[1] || b[0] - a[0]);
  const dims = `"shape":[${groups.map(([size]) => size)}],`;
  const degrees = row.symmetry ? `"degrees":[${groups.map(([, degree]) => degree)}]` : "";
  const rows = await storedRows(row.symmetry ? "symmetricLines" : "rankLines", row.size);
  const lines = rows.map(({ line }) => line).filter((line) => line.includes(dims) && line.includes(degrees));
  return [...new Set(lines)].map((text) => ({ ...JSON.parse(text), text }));
}
