// The panel that describes one shape, from the cells of its row. Everything is inserted as text, never as markup.

const COUNTED = "Counted: the terms have more parameters than the tensor has entries.";
const TABLES = { ordinary: "cases.csv", symmetric: "symmetric.csv", skew: "skew.csv" };

function element(tag, properties, ...children) {
  const node = Object.assign(document.createElement(tag), properties);
  node.append(...children);
  return node;
}

const number = (value) => BigInt(value).toLocaleString("en-US");
const numbersIn = (cell) => (cell ? cell.split(" ").map(Number) : []);
const pretty = (name) => name.replaceAll("x", "×");
const quoted = (name) => (name.includes("(") ? `'${name}'` : name);
const command = (text) => element("pre", { className: "command" }, text);
const whereToRun = () => document.getElementById("where-to-run").content.cloneNode(true);
const ranksFrom = (first, last) => (first < last ? `Ranks ${number(first)} to ${number(last)}` : `Rank ${number(last)}`);
/** How a sentence about a theorem begins: it is tensorid's own, or from the literature. */
const byTheorem = (cells) => (cells.kind === "ordinary" ? "Cited" : "Derived");

/** A long name may break after a ×, and nowhere else. */
function shapeLink(name) {
  const pieces = pretty(name).split(/(?<=×)/).flatMap((piece) => [piece, element("wbr")]);
  return element("a", { href: addressOf({ ...state, shape: name, at: "" }), className: "shape" }, ...pieces.slice(0, -1));
}

/** What is still open in a row, in a few words, or nothing. */
function openPart({ row, highest_identifiable_rank: highest }) {
  if (!isOpen(row)) return "";
  return nextRankOf(row) ? "generic rank open" : `rank ${number(highest + 1)} open`;
}

/** The cells, with the shape's kind, its boundary b if it has a plain mode, and its defects. */
function expanded(cells) {
  const groups = groupsOf(cells.shape);
  const kind = kindOf(groups);
  const [slices] = groups.find(([, degree]) => degree === 1) ?? [];
  const dimensions = numbersIn(cells.secant_dimensions);
  const certified = kind === "symmetric" || cells.defect_basis === "computed";
  return {
    ...cells,
    groups,
    kind,
    highest: cells.highest_identifiable_rank,
    boundary: slices && cells.size / slices - cells.dimension + slices - 1,
    defects: numbersIn(cells.defective_ranks).map((rank, place) => ({ rank, dimension: dimensions[place], certified })),
  };
}

/** The rank up to which the Hessian test covers a shape. Only the table of ordinary shapes has a column for it. */
function testedRank(cells) {
  if (cells.kind === "ordinary") return cells.rank;
  const limit = cells.status === "unbalanced" ? cells.boundary - 1 : cells.subgeneric_rank;
  return Math.min(cells.highest, limit, ...numbersIn(cells.low_hessian_ranks).map((rank) => rank - 1));
}

/** The ranks that are identifiable, in one or two stretches, each with its basis. */
function identifiable(cells, certificates) {
  const rank = testedRank(cells);
  let basis = [`Computed: a certificate of the Hessian test at rank ${number(rank)}, which implies the lower ranks.`];
  if (cells.step === "S7a") basis.push(" The variety is weakly defective there, so the proof is by step S7a.");
  if (cells.implied_by) {
    const how = cells.kind === "ordinary" ? "Implied by" : "Derived: by the theorem on a long plain mode, as in";
    basis = [`${how} the boundary shape `, shapeLink(cells.implied_by), "."];
  }
  const entries = rank ? [[`${ranksFrom(1, rank)}: identifiable.`, ...basis]] : [];
  if (cells.highest <= rank) return entries.length ? entries : [["No rank is proved identifiable."]];
  let why = `Beyond the Hessian test. The command tensorid generic ${quoted(cells.shape)} gives the proof.`;
  if (cells.identifiable_basis === "computed" || certificates.some(({ kind }) => kind === "confinement")) {
    why = "Computed: a certificate of confinement, in which flattenings leave room for no other terms.";
  } else if (cells.highest === cells.boundary) {
    why = `${byTheorem(cells)}: the other modes form a variety of degree b, so the span of b terms holds no further one.`;
  } else if (cells.kind === "skew") {
    why = "Derived: docs/proofs/varieties.md has the proof.";
  } else if (cells.groups.length === 1) {
    why = "Cited: Galuppi and Mella (2019).";
  }
  return [...entries, [`${ranksFrom(rank + 1, cells.highest)}: identifiable.`, why]];
}

/** What is known of the rank above the highest identifiable one. */
function nextRank(cells) {
  const next = number(cells.highest + 1);
  const failure = facts.failures[cells.shape];
  const stop = failure ? ` At rank ${number(failure.rank)} the test stops at step ${failure.step}.` : "";
  const defect = cells.defects.find(({ rank }) => rank === cells.highest + 1);
  const source = failure?.label ? `a known exception (${failure.label}), by ${failure.source}` : `the section on ${cells.kind} shapes gives the source`;
  const byDefect = `${defect?.certified ? "Computed" : byTheorem(cells)}: rank ${next} is defective, so a general tensor has infinitely many decompositions.${stop}`;
  const reasons = {
    counted: COUNTED,
    twins: `Computed: a certificate of twins gives one tensor with two decompositions, and they lift to a general tensor.${stop}`,
    boundary: `${byTheorem(cells)}: the longest plain mode reaches the boundary b = ${number(cells.boundary ?? 0)}.`,
    defective: byDefect,
    exception: defect?.certified ? byDefect : `Cited: ${source}.${stop}`,
  };
  const reason = hasEveryRank(cells.row) ? reasons[cells.next_rank] : cells.status === "exception" && reasons.exception;
  if (reason) return [[`From rank ${next}: not identifiable.`, reason]];
  if (isUnexplained(cells.row)) return [[`Rank ${next}: open.`, `The literature does not explain this, and a failed test proves nothing either way.${stop}`]];
  if (cells.low_hessian_ranks) return [[`Rank ${next}: open.`, "The Hessian has too low a rank there, which proves nothing either way."]];
  const beyond = cells.perfect === "true" && cells.highest === cells.subgeneric_rank ? "The shape is perfect, so this rank is beyond the Hessian test." : "";
  if (hasEveryRank(cells.row)) return [[`Rank ${next}: open.`, beyond && `${beyond} The run has no twins for it.`]];
  return [[`From rank ${next}: not in this report.`, `${beyond} The target ranks settles every rank.`]];
}

/** Above an open rank, the first that a defect or the count of parameters rules out. */
function ruledOut(cells) {
  if (nextRankOf(cells.row)) return [];
  const counted = Math.floor(cells.size / (cells.dimension + 1)) + 1;
  const rank = Math.min(counted, ...cells.defects.map((defect) => defect.rank));
  return rank > cells.highest + 1 ? [[`From rank ${number(rank)}: not identifiable.`, rank === counted ? COUNTED : "That rank is defective."]] : [];
}

function dimensions(cells) {
  const defects = cells.defects.map(({ rank, dimension, certified }) => [
    `Rank ${number(rank)} is defective.`,
    `Its tensors have dimension ${number(dimension)}, not ${number(Math.min(cells.size, rank * (cells.dimension + 1)))}. `,
    certified ? "Computed: flattenings bound it from above, and tangent spaces from below." : `The upper bound is ${byTheorem(cells).toLowerCase()}.`,
  ]);
  let basis = "Computed: the tangent spaces at that many points span everything.";
  if (cells.implied_by) basis = `${byTheorem(cells)}, as for every unbalanced shape.`;
  else if (cells.basis !== "computed" && cells.defects.some(({ certified }) => !certified)) basis += ` That fewer do not is ${cells.basis}.`;
  return [...defects, cells.generic_rank ? [`Generic rank: ${number(cells.generic_rank)}.`, basis] : ["Generic rank: open."]];
}

function listed({ kind, name, rank, text }) {
  const id = kind === "Hessian test" ? "certificate" : `certificate-${kind}-${rank}`;
  return [
    element("h4", {}, `Certificate of ${pretty(name)} at rank ${number(rank)}: ${kind}`),
    element("pre", { id, className: "certificate" }, text.replaceAll(',"', ', "')),
  ];
}

/** An unbalanced shape shows the certificate of its boundary shape. */
async function describeRow(found) {
  const cells = expanded(found);
  const source = cells.implied_by ? findCells(groupsOf(cells.implied_by)) : cells;
  let certificates = source ? await certificatesOf(source) : [];
  if (cells.implied_by) certificates = certificates.filter(({ kind }) => kind === "Hessian test");
  const claims = [...identifiable(cells, certificates), ...nextRank(cells), ...(hasEveryRank(cells.row) ? [...ruledOut(cells), ...dimensions(cells)] : [])];
  const figures = [["Entries Π", cells.size], ["Dimension Σ", cells.dimension], ["Subgeneric rank", cells.subgeneric_rank], ["Boundary b", cells.boundary]];
  const title = [cells.status, cells.family.includes("n") && `of the family ${pretty(cells.family)}`, openPart(cells)];
  const nodes = [
    element("h3", {}, shapeLink(cells.shape), `: ${title.filter(Boolean).join(", ")}`),
    element("ul", { id: "ranks-of-shape" }, ...claims.map(([claim, ...basis]) => element("li", {}, element("strong", {}, claim), " ", ...basis))),
    element("dl", {}, ...figures.filter(([, value]) => value).map(([term, value]) => element("div", {}, element("dt", {}, term), element("dd", {}, number(value))))),
    ...certificates.flatMap(listed),
  ];
  if (!source?.highest_identifiable_rank) return nodes;
  const needed = { "Hessian test": true, twins: cells.next_rank === "twins", defect: cells.defects.some(({ certified }) => certified) };
  const absent = Object.keys(needed).filter((kind) => needed[kind] && !certificates.some((each) => each.kind === kind));
  if (absent.length) {
    const folder = cells.kind === "ordinary" ? "results/certificates/" : `results/${cells.kind}/certificates/`;
    const what = `${absent.length > 1 ? "certificates" : "certificate"} of ${pretty(source.shape)} (${absent.join(", ")})`;
    nodes.push(element("p", { id: "left-out" }, `To stay small, this page leaves out the ${what}: see ${folder}.`));
  }
  return [
    ...nodes,
    element("h4", {}, "Re-check it (add --dense for Algorithm 3.1 as printed)"),
    command(`tensorid audit --shape ${quoted(source.shape)}`),
    whereToRun(),
  ];
}

/** A shape that the page does not list: why not, whether it is published, and the commands that answer for it. */
function describeOutsider(groups) {
  const [name, kind, size] = [nameOf(groups), kindOf(groups), sizeOf(groups)];
  const [bound, published] = [facts.bounds[kind], facts.published[kind]];
  const swept = !groups.some(([n, , letter]) => n === 2 && letter);
  const isPublished = swept && size <= published;
  let title = isPublished ? "outside this run, but published" : "outside this run";
  let why = `It has ${size < 1e30 ? number(size) : "over 10³⁰"} entries, and this run’s ${kind} shapes end at ${number(bound)}.`;
  if (!swept) why = "The sweep leaves out symmetric groups of size 2.";
  else if (!bound) why = `This report has no ${kind} shapes. The workflow’s target ${kind} adds them.`;
  else if (size <= bound) [title, why] = ["not on this page", `Its row is in results/${TABLES[kind]}.`];
  const nodes = [element("h3", {}, `${pretty(name)}: ${title}`), element("p", {}, `${why} To ask about it:`), command(`tensorid generic ${quoted(name)}`)];
  if (isPublished || (swept && published === null)) {
    const covers = isPublished ? `cover it: they reach ${number(published)} entries` : "may cover it";
    nodes.push(element("p", {}, `The certificates in tensorid’s results/published/ ${covers}. To re-check it from those:`), command(`tensorid audit --shape ${quoted(name)}`));
  }
  return [...nodes, whereToRun()];
}

/** Fewer than three modes. */
function describeSmall(groups) {
  const [order, name] = [orderOf(groups), pretty(nameOf(groups))];
  const matrix = groups.length === 1 ? `${kindOf(groups)} matrix` : "matrix";
  const title = ["1: a number", `${name}: a vector`, `${name}: a ${matrix}`][order];
  const sentences = [
    order < 2 ? "Every such tensor but zero has rank 1." : "A matrix is identifiable only at rank 1: from rank 2 on, its terms can be mixed at will.",
    order === 2 && kindOf(groups) !== "skew" && `A general one has rank ${number(groups.at(-1)[0])}.`,
    "The theorems are about three or more modes.",
    order && `The list shows the shapes that contain ${order > 1 ? "these modes" : "this mode"}.`,
  ];
  return [element("h3", {}, title), element("p", {}, sentences.filter(Boolean).join(" "))];
}

/** The panel of a shape that was typed or chosen, and its cells if it has a row. */
async function describe({ groups, ones }) {
  if (!groups.length && !ones) return { nodes: [], cells: null };
  const cells = orderOf(groups) >= 3 ? findCells(groups) : null;
  let nodes;
  if (cells) nodes = await describeRow(cells);
  else nodes = orderOf(groups) >= 3 ? describeOutsider(groups) : describeSmall(groups);
  if (ones) nodes.splice(1, 0, element("p", {}, "A mode of size 1 changes nothing, and drops out. "));
  return { nodes, cells };
}
