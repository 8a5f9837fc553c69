// The panel that describes one shape. Everything is inserted as text, never as markup.

const CERTIFICATE_NUMBERS = ["seed", "attempt", "prime", "base_points", "orbit_length", "kernel_dim", "hessian_rank"];
const COUNTED = "Counted: the terms have more parameters than the tensor has entries.";

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const number = (value) => BigInt(value).toLocaleString("en-US");
const pretty = (name) => name.replaceAll("x", "×");
const shapeLink = (name) => element("a", { href: addressOf({ ...state, shape: name }) }, pretty(name));
const quoted = (name) => (name.includes("(") ? `'${name}'` : name);
const command = (text) => element("pre", { className: "command" }, text);
const ranksFrom = (first, last) => (first < last ? `Ranks ${number(first)} to ${number(last)}` : `Rank ${number(last)}`);

/** The kernel's dimension at each rank after the certificate's, up to the generic rank. */
function furtherKernelDims(row) {
  const dims = [];
  for (let rank = row.rank + 1; !row.unsettled && rank <= row.generic; rank++) {
    const defect = row.defects.find((each) => each.rank === rank);
    dims.push(row.size - (defect?.dimension ?? Math.min(row.size, rank * (row.dimension + 1))));
  }
  return dims;
}

/** An ordinary shape's Hessian certificate. Its text has the cells' own digits: a seed may be too large for a number. */
function hessianLine(row, cells) {
  const further = "grading" in cells ? furtherKernelDims(row) : [];
  const added = { grading: cells.grading || null, further_kernel_dims: further, twins: null };
  const format = cells.grading || further.length ? 2 : 1;
  const fields = [
    ["format", format],
    ["shape", `[${row.name.replaceAll("x", ",")}]`],
    ["rank", row.rank],
    ["method", JSON.stringify(cells.method)],
    ...CERTIFICATE_NUMBERS.map((name) => [name, cells[name]]),
    ...(format > 1 ? Object.entries(added).map(([name, value]) => [name, JSON.stringify(value)]) : []),
  ];
  const text = `{${fields.map(([name, value]) => `"${name}":${value}`).join(",")}}`;
  return { ...JSON.parse(text), text };
}

function kindOf(line) {
  if (line.flattenings?.length) return line.conormal_dim === null ? "confinement" : "defect";
  return line.twins ? "twins" : "Hessian test";
}

/** Each certificate of the shape that the page holds, by rank. */
async function certificatesOf(row) {
  const [cells, lines] = await Promise.all([row.symmetry ? null : certificateCells(row), certificateLines(row)]);
  const own = cells && !lines.some((line) => kindOf(line) === "Hessian test") ? [hessianLine(row, cells)] : [];
  return [...own, ...lines].sort((a, b) => a.rank - b.rank);
}

/** The ranks that are identifiable, in one or two stretches, each with its basis. */
function identifiable(row, lines) {
  const tested = row.status === "unbalanced" ? Math.min(row.highest, row.boundary - 1) : row.rank;
  const rank = row.symmetry ? lines.findLast((line) => kindOf(line) === "Hessian test")?.rank ?? tested : tested;
  const weak = row.step === "S7a" ? " The variety is weakly defective there, so the proof is by step S7a." : "";
  const basis = row.status === "unbalanced"
    ? [row.symmetry ? "By the theorem on a long plain mode, as in the boundary shape " : "Implied by the boundary shape ", shapeLink(row.impliedBy), "."]
    : [`Computed: a certificate of the Hessian test at rank ${number(rank)}, which implies the lower ranks.${weak}`];
  const entries = rank ? [[`${ranksFrom(1, rank)}: identifiable.`, ...basis]] : [];
  if (row.highest <= rank) return entries.length ? entries : [["No rank is proved identifiable."]];
  const confined = row.symmetry ? lines.some((line) => kindOf(line) === "confinement") : row.highestBasis === "computed";
  let why = "Cited: Hauenstein, Oeding, Ottaviani, Sommese (2019).";
  if (confined) why = "Computed: a certificate of confinement, in which flattenings leave room for no other terms.";
  else if (row.highest === row.boundary) why = `${row.symmetry ? "By a theorem" : "Cited"}: the other modes form a variety of degree b, so the span of b terms holds no further one.`;
  else if (row.symmetry === "full") why = "Cited: Galuppi and Mella (2019).";
  else if (row.symmetry && row.modes === 3 && row.others[0][0] === 2) why = "Cited: Kruskal’s condition holds for two symmetric slices.";
  else if (row.symmetry) why = `Beyond the Hessian test. The command tensorid generic ${quoted(row.name)} gives the proof.`;
  return [...entries, [`${ranksFrom(rank + 1, row.highest)}: identifiable.`, why]];
}

/** What is known of the rank above the highest identifiable one. */
function nextRank(row) {
  const next = number(row.highest + 1);
  const [, rank, step, label, source] = facts.failures.find(([name]) => name === row.name) ?? [];
  const stop = step ? ` At rank ${number(rank)} the test stops at step ${step}.` : "";
  const defect = row.defects.find((each) => each.rank === row.highest + 1);
  const cited = `Cited: a known exception${label ? ` (${label}), by ${source}` : ""}.${stop}`;
  const forms = row.lowHessian.length ? "Chiantini, Ottaviani, Vannieuwenhoven (2017) find two decompositions" : "Galuppi and Mella (2019)";
  const byDefect = `Computed: rank ${next} is defective, so a general tensor has infinitely many decompositions.${stop}`;
  const reasons = {
    counted: COUNTED,
    twins: "Computed: a certificate of twins gives one tensor with two decompositions, and they lift to a general tensor.",
    boundary: `${row.symmetry ? "By a theorem: the longest plain" : "Cited: the longest"} mode reaches the boundary b = ${number(row.boundary)}.`,
    defective: byDefect,
    exception: defect?.certified ? byDefect : row.symmetry ? `Cited: ${forms}.` : cited,
  };
  const reason = reasons[row.next || (!row.everyRank && row.status === "exception" && "exception")];
  if (reason) return [[`From rank ${next}: not identifiable.`, reason]];
  if (row.unsettled) return [[`Rank ${next}: open.`, `The literature does not explain this, and a failed test proves nothing either way.${stop}`]];
  if (row.lowHessian.length) return [[`Rank ${next}: open.`, "The Hessian has too low a rank there, which proves nothing either way."]];
  const beyond = row.perfect && row.highest === row.subgeneric ? "The shape is perfect, so this rank is beyond the Hessian test." : "";
  if (row.everyRank) return [[`Rank ${next}: open.`, beyond && `${beyond} No twins were found.`]];
  return [[`From rank ${next}: not in this report.`, `${beyond} The target ranks settles every rank.`]];
}

/** Above an open rank, the first that a defect or the count of parameters rules out. */
function ruledOut(row) {
  if (row.next || !row.everyRank) return [];
  const counted = Math.floor(row.size / (row.dimension + 1)) + 1;
  const rank = Math.min(counted, ...row.defects.map((defect) => defect.rank));
  const why = rank === counted ? COUNTED : "Computed: that rank is defective.";
  return rank > row.highest + 1 ? [[`From rank ${number(rank)}: not identifiable.`, why]] : [];
}

function dimensions(row) {
  const defects = row.defects.map(({ rank, dimension, certified }) => [
    `Rank ${number(rank)} is defective.`,
    `Its tensors have dimension ${number(dimension)}, not ${number(Math.min(row.size, rank * (row.dimension + 1)))}. `,
    certified ? "Computed: flattenings bound it from above, and tangent spaces from below." : "The upper bound is cited.",
  ]);
  let basis = "Computed: the tangent spaces at that many points span everything.";
  if (row.genericBasis === "cited") basis = row.status === "unbalanced" ? `${row.symmetry ? "By a theorem" : "Cited"}, as for every unbalanced shape.` : `${basis} That fewer do not is cited.`;
  return [...defects, row.generic ? [`Generic rank: ${number(row.generic)}.`, basis] : ["Generic rank: open."]];
}

function listed(line, name) {
  const kind = kindOf(line);
  const id = kind === "Hessian test" ? "certificate" : `certificate-${kind}-${line.rank}`;
  const free = line.rank - line.base_points * line.orbit_length;
  const orbits = `${line.base_points} ${line.base_points === 1 ? "orbit" : "orbits"} of ${line.orbit_length} points`;
  const how = kind === "Hessian test" ? `, at ${line.orbit_length > 1 ? `${orbits} and ${free} free` : "random points"}` : "";
  return [
    element("h4", {}, `Certificate of ${pretty(name)} at rank ${number(line.rank)}: ${kind}${how}`),
    element("pre", { id, className: "certificate" }, line.text.replaceAll(',"', ', "')),
  ];
}

async function describeRow(row) {
  const source = (row.impliedBy && findRow(groupsOf(row.impliedBy))) || row;
  const all = source.status === "unbalanced" ? [] : await certificatesOf(source);
  const lines = source === row ? all : all.filter((line) => kindOf(line) === "Hessian test");
  const claims = [...identifiable(row, source === row ? lines : []), ...nextRank(row), ...ruledOut(row), ...(row.everyRank ? dimensions(row) : [])];
  const figures = [
    [`Size ${row.symmetry ? "N" : "Π"}`, row.size], ["Dimension Σ", row.dimension], ["Subgeneric rank", row.subgeneric], ["Boundary b", row.boundary],
  ];
  const nodes = [
    element("h3", {}, shapeLink(row.name), `: ${row.status}${row.cells?.family?.includes("n") ? `, of the family ${pretty(row.cells.family)}` : ""}`),
    element("ul", { id: "ranks-of-shape" }, ...claims.map(([claim, ...basis]) => element("li", {}, element("strong", {}, claim), " ", ...basis))),
    element("dl", {}, ...figures.map(([term, value]) => element("div", {}, element("dt", {}, term), element("dd", {}, number(value))))),
    ...lines.flatMap((line) => listed(line, source.name)),
  ];
  if (source.status === "unbalanced" || !source.rank) return nodes;
  const needed = { "Hessian test": true, twins: row.next === "twins", defect: row.defects.some(({ certified }) => certified) };
  const absent = Object.keys(needed).filter((kind) => needed[kind] && !lines.some((line) => kindOf(line) === kind));
  const folder = `results/${row.symmetry ? "symmetric/" : ""}certificates/`;
  const note = `To stay small, this page leaves out the ${absent.length > 1 ? "certificates" : "certificate"} of ${pretty(source.name)} (${absent.join(", ")}): see ${folder}.`;
  return [
    ...nodes,
    ...(absent.length ? [element("p", { id: "left-out" }, note)] : []),
    element("h4", {}, "Re-check it (add --dense for Algorithm 3.1 as printed)"),
    command(`tensorid audit --shape ${quoted(source.name)}`),
    document.getElementById("where-to-run").content.cloneNode(true),
  ];
}

/** A shape that the page does not list: why not, and the command that answers for it. */
function describeOutsider(groups) {
  const [name, symmetric, size] = [nameOf(groups), groups[0][1] > 1, exactSize(groups)];
  const bound = symmetric ? facts.symmetricMaxSize : facts.maxSize;
  let why = `Its size is ${size < 1e30 ? number(size) : "over 10³⁰"}, and this run ends at ${number(bound)}${symmetric ? " for symmetric shapes" : ""}.`;
  let title = "outside this run";
  if (!bound) why = "This report has no symmetric shapes. The workflow’s target symmetric adds them.";
  else if (groups.some(([n, degree]) => n === 2 && degree > 1)) why = "The sweep leaves out symmetric groups of size 2.";
  else if (size <= bound) [title, why] = ["not on this page", `Its row is in results/${symmetric ? "symmetric" : "cases"}.csv.`];
  return [
    element("h3", {}, `${pretty(name)}: ${title}`),
    element("p", {}, `${why} To ask about it:`),
    command(`tensorid generic ${quoted(name)}`),
    document.getElementById("where-to-run").content.cloneNode(true),
  ];
}

/** Fewer than three modes. */
function describeSmall(groups, ones) {
  const [order, name] = [orderOf(groups), pretty(nameOf(groups))];
  const dropped = ones ? "A mode of size 1 changes nothing, and drops out. " : "";
  const title = [`1: a number`, `${name}: a vector`, `${name}: a ${groups.length > 1 ? "" : "symmetric "}matrix`][order];
  const facts = order < 2
    ? "Every such tensor but zero has rank 1."
    : `A matrix is identifiable only at rank 1: from rank 2 on, its terms can be mixed at will. A general one has rank ${number(groups.at(-1)[0])}.`;
  const list = order ? ` The list shows the shapes that contain ${order > 1 ? "these modes" : "this mode"}.` : "";
  return [element("h3", {}, title), element("p", {}, `${dropped}${facts} The theorems are about three or more modes.${list}`)];
}
