// A shape is a list of groups [size, degree], as its name lists them: by falling degree, then by falling size.

const MOST_MODES = 1000;
const GROUP = /^(?:(\d{1,15})|s(?:ym)?\^?(\d{1,3})\((\d{1,15})\))(?:\^(\d{0,3}))?$/i;

const nameOf = (groups) => groups.map(([size, degree]) => (degree > 1 ? `S${degree}(${size})` : size)).join("x");
const orderOf = (groups) => groups.reduce((total, [, degree]) => total + degree, 0);

/** The number of distinct entries, as a BigInt: a typed shape may be huge. */
function exactSize(groups) {
  let product = 1n;
  for (const [size, degree] of groups) {
    for (let k = 1n; k <= degree; k++) product = (product * (BigInt(size) + k - 1n)) / k;
  }
  return product;
}

/** A shape as people type it, and how many groups of size 1 dropped out of it. Null if the text is no shape. */
function parseShape(text) {
  const plain = text
    .replace(/[⁰¹²³⁴-⁹]+/g, (power) => `^${power.normalize("NFKC")}`)
    .normalize("NFKC")
    .replace(/\s*(\^|\*\*)\s*/g, "^")
    .replace(/(s(?:ym)?\^?\d+)\s*\(\s*(\d+)\s*\)/gi, "$1($2)");
  const groups = [];
  let ones = 0;
  for (const word of plain.match(/s(?:ym)?\^?\d+\(\d+\)(?:\^\d*)?|[^\s,;x×*()[\]]+/gi) ?? []) {
    const [, mode, degree = 1, size = mode, times] = GROUP.exec(word) ?? [];
    if (!Number(size) || !Number(degree) || Number(times || 1) === 0) return null;
    if (Number(size) === 1) ones++;
    else groups.push(...Array(Number(times || 1)).fill([Number(size), Number(degree)]));
  }
  return orderOf(groups) > MOST_MODES ? null : { groups: groups.sort((a, b) => b[1] - a[1] || b[0] - a[0]), ones };
}

/** The groups of a name that the run wrote. This is quicker than `parseShape`. */
function groupsOf(name) {
  return name.split("x").map((part) => (
    part[0] === "S" ? [parseInt(part.slice(part.indexOf("(") + 1), 10), parseInt(part.slice(1), 10)] : [Number(part), 1]
  ));
}
