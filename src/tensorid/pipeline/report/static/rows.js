// Shapes, and the rows and certificates that the page stores for them. explorer.py packs those.
// A shape is a list of groups [size, degree, letter], by falling degree and then by falling size.
// The letter is "S" for a symmetric group, "A" for a skew one, and "" for a plain mode.

const facts = JSON.parse(document.getElementById("run-facts").textContent);

// Shapes

const MOST_MODES = 1000;
const GROUP = /^(?:(\d{1,15})|(s|sym|a)\^?(\d{1,3})\((\d{1,15})\))(?:\^(\d{0,3}))?$/i;

const inOrder = (groups) => groups.sort((a, b) => b[1] - a[1] || b[0] - a[0]);
const nameOf = (groups) => groups.map(([size, degree, letter]) => (letter ? `${letter}${degree}(${size})` : size)).join("x");
const orderOf = (groups) => groups.reduce((total, [, degree]) => total + degree, 0);
const kindOf = (groups) => ({ S: "symmetric", A: "skew" })[groups[0][2]] ?? "ordinary";

/** The number of distinct entries, as a BigInt: a typed shape may be huge. */
function sizeOf(groups) {
  let product = 1n;
  for (const [size, degree, letter] of groups) {
    const step = letter === "A" ? -1n : 1n;
    for (let k = 0n; k < degree; k++) product = (product * (BigInt(size) + step * k)) / (k + 1n);
  }
  return product;
}

/** 1,500 and 1.500 as 1500. Sizes are whole, so a mark before three digits can only set off the thousands. */
const withoutThousands = (text) => text.replace(/(?<![\d.,])\d{1,3}(?:[,.'’_\u00a0\u2009\u202f]\d{3})+(?![\d.,])/g, (number) => number.replace(/\D/g, ""));

/** A shape as people type it, and how many groups of size 1 dropped out of it. Null if the text is no shape. */
function parseShape(text) {
  // Without a sign between the modes, commas are what parts them, as in (8,300,3).
  const plain = (/[x×*]/i.test(text) ? withoutThousands(text) : text)
    .replace(/[⁰¹²³⁴-⁹]+/g, (power) => `^${power.normalize("NFKC")}`)
    .normalize("NFKC")
    .replace(/\s*(\^|\*\*)\s*/g, "^")
    .replace(/((?:s|sym|a)\^?\d+)\s*\(\s*(\d+)\s*\)/gi, "$1($2)");
  const groups = [];
  let ones = 0;
  for (const word of plain.match(/(?:s|sym|a)\^?\d+\(\d+\)(?:\^\d*)?|[^\s,;x×*()[\]]+/gi) ?? []) {
    const [, mode, prefix = "", typedDegree = 1, typedSize = mode, times] = GROUP.exec(word) ?? [];
    const [size, letter] = [Number(typedSize), prefix.slice(0, 1).toUpperCase()];
    const degree = letter === "A" ? Math.min(typedDegree, size - typedDegree) : Number(typedDegree); // Ak(n) is A(n−k)(n).
    if (!size || degree < 1 || Number(times || 1) === 0) return null;
    if (size === 1) ones++;
    else groups.push(...Array(Number(times || 1)).fill([size, degree, degree > 1 ? letter : ""]));
  }
  const skewInAProduct = groups.length > 1 && groups.some(([, , letter]) => letter === "A");
  return skewInAProduct || orderOf(groups) > MOST_MODES ? null : { groups: inOrder(groups), ones };
}

/** The groups of a name that the run wrote, or of a part of one. This is quicker than `parseShape`. */
function groupsOf(name) {
  return (name ? name.split("x") : []).map((part) => (
    part.endsWith(")") ? [parseInt(part.split("(")[1], 10), parseInt(part.slice(1), 10), part[0]] : [Number(part), 1, ""]
  ));
}

/** The groups that `offered` lacks of those wanted. A plain mode is also found inside a larger group. */
function lacking(wanted, offered) {
  const left = offered.map(([, degree]) => degree);
  return wanted.filter(([size, degree, letter]) => {
    const place = offered.findIndex((group, at) => (
      group[0] === size && (letter ? group[2] === letter && group[1] === degree && left[at] === degree : left[at] > 0)
    ));
    if (place >= 0) left[place] -= degree;
    return place < 0;
  });
}

// Rows

async function inflate(base64) {
  const binary = atob(base64);
  const bytes = new Uint8Array(binary.length);
  for (let at = 0; at < bytes.length; at++) bytes[at] = binary.charCodeAt(at);
  return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("deflate")));
}
const linesOf = async (base64) => (await (await inflate(base64)).text()).split("\n");

/** Each column as an array of numbers. For a column of words these are places in `words[name]`. */
const [columns, words] = [{}, {}];
/** The groups of each word of the columns head and tail, and the number of modes in them. */
let heads, tails, headModes, tailModes;
/** A row is known by its place in the columns. These are all of them, in the order of the sweeps' tables. */
let allRows;

async function loadRows() {
  for (const [name, { width, steps, words: listed }] of Object.entries(facts.columns)) {
    const planes = new Uint8Array(await (await inflate(steps)).arrayBuffer());
    const cells = new { 1: Uint8Array, 2: Uint16Array, 4: Uint32Array }[width](planes.length / width);
    for (let row = 0, value = 0; row < cells.length; row++) {
      for (let plane = 0; plane < width; plane++) value = (value + (planes[plane * cells.length + row] << (8 * plane))) | 0;
      cells[row] = value;
    }
    columns[name] = cells;
    if (listed) words[name] = await linesOf(listed);
  }
  [heads, tails] = [words.head.map(groupsOf), words.tail.map(groupsOf)];
  [headModes, tailModes] = [heads.map(orderOf), tails.map(orderOf)];
  const places = new Uint32Array(columns.size.length).map((_, row) => row);
  allRows = sortedBy(sortedBy(places, (row) => columns.head[row]), (row) => columns.size[row]);
}

const word = (name, row) => words[name][columns[name][row]];
const modesOf = (row) => headModes[columns.head[row]] + tailModes[columns.tail[row]];
const letterOf = (row) => heads[columns.head[row]][0][2];
const isUnexplained = (row) => word("status", row) === "unexplained" || word("ranks_status", row) === "unexplained";
/** Whether the run asked about every rank, and not only about Theorem 1.1. */
const hasEveryRank = (row) => facts.withRanks || letterOf(row) !== "";
/** Why the rank above the highest identifiable one is not identifiable: empty if that is open, or was not asked. */
const nextRankOf = (row) => (word("next_rank", row) === "open" ? "" : word("next_rank", row));
const notUniqueFrom = (row) => (nextRankOf(row) ? columns.highest_identifiable_rank[row] + 1 : 0);
const isOpen = (row) => hasEveryRank(row) && (!nextRankOf(row) || !columns.generic_rank[row]);

/** A row as an object with the names of the columns. A number that is not known is 0. */
function cellsOf(row) {
  const cells = { row };
  for (const name in columns) cells[name] = name in words ? word(name, row) : columns[name][row];
  cells.shape = cells.tail ? `${cells.head}x${cells.tail}` : cells.head;
  return cells;
}

/** The cells of a shape, or null if the page does not list it. */
function findCells(groups) {
  const [head, tail] = [words.head.indexOf(nameOf(groups.slice(0, 1))), words.tail.indexOf(nameOf(groups.slice(1)))];
  for (let row = columns.tail.indexOf(tail); row >= 0 && columns.tail[row] === tail; row++) {
    if (columns.head[row] === head) return cellsOf(row);
  }
  return null;
}

// Filtering and sorting

const STATUSES = ["exception", "proved", "unbalanced", "unexplained"];
const EVIDENCE = ["certificate", "certificate, S7a", "certificate, S7b", "boundary shape", "none"];
function evidenceOf(row) {
  if (word("status", row) === "unbalanced") return 3;
  if (!columns.highest_identifiable_rank[row]) return 4;
  return { S7a: 1, S7b: 2 }[word("step", row)] ?? 0;
}

const UNKNOWN = 2 ** 20; // more than any rank, so that unknown ones come last
/** For each heading, the whole number by which it sorts. */
const SORT_KEYS = {
  shape: (row) => heads[columns.head[row]][0][0],
  modes: modesOf,
  size: (row) => columns.size[row],
  unique: (row) => columns.highest_identifiable_rank[row],
  "not-unique": (row) => notUniqueFrom(row) || UNKNOWN,
  generic: (row) => columns.generic_rank[row] || UNKNOWN,
  status: (row) => STATUSES.indexOf(word("status", row)),
  evidence: evidenceOf,
};
const STATUS_TESTS = {
  ...Object.fromEntries(STATUSES.map((status) => [status, (row) => word("status", row) === status])),
  S7a: (row) => word("status", row) === "proved" && word("step", row) === "S7a",
  twins: (row) => word("next_rank", row) === "twins",
  defective: (row) => word("defective_ranks", row) !== "",
  open: isOpen,
};
const SYMMETRY_TESTS = {
  none: (row) => letterOf(row) === "",
  some: (row) => letterOf(row) === "S",
  partial: (row) => letterOf(row) === "S" && word("tail", row) !== "",
  full: (row) => letterOf(row) === "S" && word("tail", row) === "",
  skew: (row) => letterOf(row) === "A",
};

/** A counting sort, which keeps the order of rows with one key, and is quick for millions. */
function sortedBy(rows, key) {
  const keys = rows.map(key);
  const starts = new Uint32Array(keys.reduce((a, b) => Math.max(a, b), 0) + 2);
  for (const value of keys) starts[value + 1]++;
  for (let value = 1; value < starts.length; value++) starts[value] += starts[value - 1];
  const sorted = new Uint32Array(rows.length);
  rows.forEach((row, place) => { sorted[starts[keys[place]]++] = row; });
  return sorted;
}

/** The filters that are set, as pairs of a name and a test of a row. */
function filtersOf({ status, symmetry, modes, min, max }) {
  const [count, least, most] = [Number(modes), Number(min), Number(max || Infinity)];
  return Object.entries({
    status: STATUS_TESTS[status],
    symmetry: SYMMETRY_TESTS[symmetry],
    modes: modes && ((row) => modesOf(row) === count),
    size: (min || max) && ((row) => columns.size[row] >= least && columns.size[row] <= most),
  }).filter(([, test]) => test);
}

/** The rows that contain these groups and pass the filters, in the order of a heading. */
function listRows(groups, settings) {
  let rows = allRows.slice();
  if (groups.length) {
    const missing = tails.map((tail) => lacking(groups, tail));
    rows = rows.filter((row) => {
      const [wanted, head] = [missing[columns.tail[row]], heads[columns.head[row]]];
      return !wanted.length || (wanted[0][0] === head[0][0] && !lacking(wanted, head).length);
    });
  }
  for (const [, test] of filtersOf(settings)) rows = rows.filter(test);
  if (settings.sort === "shape") rows = sortedBy(rows, (row) => tails[columns.tail[row]][0]?.[0] ?? 0);
  if (settings.sort !== "size") rows = sortedBy(rows, SORT_KEYS[settings.sort]);
  if (settings.order === "descending") return rows.reverse();
  // Symmetric shapes that contain the modes typed are smaller than the shape itself, which still comes first.
  const exact = settings.sort === "size" && groups.length ? rows.indexOf(findCells(groups)?.row) : -1;
  if (exact > 0) rows.set([rows[exact], ...rows.subarray(0, exact)]);
  return rows;
}

// Certificates

/** The lines of the certificates that the page holds of such shapes, in files that reach these sizes. */
async function certificateLines(kind, least, most) {
  const files = facts.certificates.filter((file) => file.kind === kind && file.first <= most && file.last >= least);
  return (await Promise.all(files.map((file) => linesOf(file.lines)))).flat().filter((line) => line.endsWith("}"));
}

/** A certificate's fields, with its text, what it sets out to prove, and the name of its shape. */
function parseCertificate(text) {
  const fields = JSON.parse(text);
  const letter = fields.variety === "skew" ? "A" : "S";
  const groups = fields.shape.map((size, place) => (fields.degrees?.[place] > 1 ? [size, fields.degrees[place], letter] : [size, 1, ""]));
  let kind = fields.twins ? "twins" : "Hessian test";
  if (!fields.twins && fields.flattenings?.length) kind = fields.conormal_dim === null ? "confinement" : "defect";
  return { ...fields, text, kind, name: nameOf(inOrder(groups)) };
}

/** The certificates of a shape that the page has room for, by rank, and one of each kind at a rank. */
async function certificatesOf({ shape, size }) {
  const groups = groupsOf(shape);
  const sizes = `[${[...groups].sort((a, b) => a[1] - b[1] || b[0] - a[0]).map(([n]) => n)}]`;
  const lines = (await certificateLines(kindOf(groups), size, size)).filter((line) => line.includes(sizes));
  const found = lines.map(parseCertificate).filter(({ name }) => name === shape);
  return [...new Map(found.map((each) => [each.kind + each.rank, each])).values()].sort((a, b) => a.rank - b.rank);
}
