// The tables that gather.py wrote, as linked objects.

const data = JSON.parse(document.getElementById("data").textContent);
const { texts } = data;

const features = data.features.map(([name, count]) => ({ name: texts[name], count }));

// A rule has two sides. Any other reason has one, and no confidence or lift.
const rules = data.rules.map(([title, sides, count, support, weight, confidence, lift, broken], key) => ({
  key, count, support, weight, confidence, lift,
  broken: broken === 1,
  title: texts[title],
  sides: sides.map(([size, names]) => ({ size, names: names.map((name) => texts[name]) })),
  groups: [],
  matches: 0,
}));

const groups = data.groups.map(([size, nAttacks, nReasons, reasons, nFeatures, own]) => ({
  size, nAttacks, nReasons, nFeatures,
  reasons: reasons.map(([rule, text, weight]) => ({ rule: rules[rule], text: texts[text], weight })),
  features: own.map((feature) => features[feature]),
  members: [],
}));

// A row that is listed only as a relative has no group. -1 stands for none.
const rows = data.rows
  .map(([key, group, rank, score, id, program, attack, parentKey, nChildren, ...cells]) => ({
    key, rank, parentKey, nChildren,
    group: groups[group],
    score: texts[score],
    id: texts[id] ?? `row ${key}`,
    name: texts[program] ?? texts[id] ?? `row ${key}`,
    attack: attack === 1,
    flagged: rank <= data.nFlagged,
    details: new Map(cells.flatMap((cell, i) => (cell < 0 ? [] : [[data.columns[i], texts[cell]]]))),
    children: [],
  }))
  .sort((a, b) => a.rank - b.rank);

const rowAt = new Map(rows.map((row) => [row.key, row]));
for (const row of rows) {
  row.parent = rowAt.get(row.parentKey);
  row.parent?.children.push(row);
  row.group?.members.push(row);
}

groups.sort((a, b) => a.members[0].rank - b.members[0].rank);
for (const group of groups) {
  for (const { rule, text, weight } of group.reasons) {
    // One row's wording may add a remark that does not hold for the others.
    if (rule.title.startsWith(text)) rule.title = text;
    if (rule.groups.at(-1) === group) continue;
    rule.groups.push(group);
    rule.matches += group.size;
    rule.weight = Math.max(rule.weight, weight);
  }
}

const nGrouped = groups.reduce((sum, group) => sum + group.size, 0);
const allReasonsListed =
  nGrouped === data.nRows && groups.every((group) => group.reasons.length === group.nReasons);

// Searching. A term never holds a line break, so it cannot match across two texts.
const searchable = (parts) => parts.join("\n").toLowerCase();

function searchTerms(query) {
  return [...query.toLowerCase().matchAll(/"([^"]+)"?|[^\s"]+/g)].map((m) => m[1] ?? m[0]);
}

/** The first member of a group that passes the test and has every term. */
function findMember(group, terms, test) {
  if (terms.length) {
    group.words ??= searchable([
      ...group.reasons.map((reason) => reason.text),
      ...group.features.map((feature) => feature.name),
    ]);
  }
  const rest = terms.filter((term) => !group.words.includes(term));
  const has = (row, term) =>
    (row.words ??= searchable([row.id, ...row.details.values()])).includes(term);
  return group.members.find((row) => test(row) && rest.every((term) => has(row, term)));
}

function ruleHas(rule, terms) {
  rule.words ??= searchable([rule.title, ...rule.sides.flatMap((side) => side.names)]);
  return terms.every((term) => rule.words.includes(term));
}
