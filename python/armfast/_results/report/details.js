// The details of a row and of a rule.

const rowAddress = (row) => `#row-${row.key}`;
const ruleAddress = (rule) => `#rule-${rule.key}`;

const section = (title, count, ...body) =>
  el("section", el("h3", title, count > 0 && el("span.count", whole(count))), body);

const pairs = (entries) =>
  el("dl.pairs", entries.map(([name, value]) => [el("dt", name), el("dd", value)]));

function attackBadge(count, size = 1) {
  return count > 0 && el("span.badge.attack", size > 1 ? counted(count, "known attack") : "known attack");
}

function groupBadges({ size, nAttacks }) {
  return [size > 1 && el("span.badge", `${whole(size)} equal`), attackBadge(nAttacks, size)];
}

/** What tells a row from others of the same name. */
function whereabouts({ details, name, id }) {
  const known = ["host", "user", "pid", "first_seen"].filter((key) => details.has(key));
  const facts = known.map((key) => (key === "pid" ? "pid " : "") + details.get(key));
  return (facts.length ? facts : name === id ? [...details.values()] : [id]).join(" · ");
}

function rowItem(row, badges = attackBadge(Number(row.attack))) {
  return el("li",
    el("div",
      el("a", { href: rowAddress(row) }, row.name), badges,
      el("div.sub.clipped", whereabouts(row))),
    el("div.aside", `rank ${whole(row.rank)}`, el("div.sub", row.score)));
}

/** Nothing, for a reason such as a suspect parent, which is about no feature of the row. */
function howRare({ sides, broken, confidence, support }) {
  if (sides.every((side) => side.size === 0)) return "";
  if (broken) return confidence === 1 ? "never broken before" : `broken by ${oneIn(1 - confidence)}`;
  return support === 0 ? "never seen before" : oneIn(support);
}

function reasonItem({ rule, text, weight }, strongest) {
  const others = rule.matches > 1 && `shared with ${whole(rule.matches - 1)} more here`;
  return el("li",
    el("div",
      el("a.quiet", { href: ruleAddress(rule) }, text),
      el("div.sub", howRare(rule) && el("span.rarity", howRare(rule)), others)),
    el("div.aside", { title: "Weight" }, decimal(weight), meter(weight / strongest)));
}

function family(row) {
  const ancestors = new Set();
  for (let up = row.parent; up && up !== row && !ancestors.has(up); up = up.parent) {
    ancestors.add(up);
  }
  const eldest = [...ancestors].at(-1) ?? row;
  const cut = eldest.parentKey >= 0 && !eldest.parent;
  return [
    section("Parents, nearest first", 0,
      ancestors.size > 0 && paged([...ancestors], (up) => rowItem(up)),
      cut && el("p.note", "The next parent is left out of this page."),
      row.parentKey < 0 && el("p.note", "The log does not hold its parent.")),
    row.nChildren > 0 && section("Children", row.nChildren,
      paged(row.children, (child) => rowItem(child), { first: 5, total: row.nChildren })),
  ];
}

function rowDetail(row) {
  const { group } = row;
  const command = row.details.get("command_line");
  const facts = [...row.details].filter(([name]) => name !== "command_line");
  if (row.name !== row.id) facts.push(["id", row.id]);
  const head = [
    el("h2", row.name, attackBadge(Number(row.attack))),
    el("p.sub", `Rank ${whole(row.rank)} of ${whole(data.nRows)} · score ${row.score} · `,
      row.flagged ? "flagged" : "not flagged"),
    command && el("pre", command),
    facts.length > 0 && el("dl.facts", facts.map(([name, value]) =>
      el("div", el("dt", name.replaceAll("_", " ")), el("dd", value)))),
  ];
  if (!group) {
    const note = "It is here as a relative. Its reasons are left out of this page.";
    return [head, el("p.note", note), family(row)];
  }
  const strongest = Math.max(...group.reasons.map((reason) => reason.weight));
  const equals = group.members.filter((member) => member !== row);
  const featureItem = ({ name, count }) =>
    el("li", el("div", name), el("div.aside.sub", countedRows(count)));
  return [
    head,
    section("Reasons", group.nReasons,
      group.nReasons === 0 && el("p.note", "Nothing unusual."),
      paged(group.reasons, (r) => reasonItem(r, strongest), { first: 5, total: group.nReasons })),
    data.isLog && family(row),
    group.size > 1 && section(`Equal ${data.nouns[1]}`, group.size - 1,
      paged(equals, (member) => rowItem(member), { first: 5, total: group.size - 1 })),
    section("Features, rarest in this data first", group.nFeatures,
      group.nFeatures === 0 && el("p.note", "None."),
      paged(group.features, featureItem, { total: group.nFeatures })),
  ];
}

function ruleDetail(rule) {
  const sides = rule.sides.filter((side) => side.size > 0);
  const chips = ({ size, names }) => [
    names.map((name) => el("span.chip", name)),
    size > names.length && el("span.sub", `and ${whole(size - names.length)} more`),
  ];
  // Below a lift of 1, the two sides avoid each other, and neither implies the other.
  const implies = sides.length === 2 && (rule.broken || rule.lift >= 1);
  const names = implies ? ["if", "then"] : [rule.broken ? "expected" : "features", "with"];
  const seen = `${countedRows(rule.count)} (${percent(rule.support)})`;
  const facts = [
    ...sides.map((side, i) => [names[i], chips(side)]),
    sides.length > 0 && [rule.broken ? "holds in" : "seen in", seen],
    implies && ["confidence", percent(rule.confidence)],
    sides.length === 2 && ["lift", decimal(rule.lift)],
    ["weight", `up to ${decimal(rule.weight)}`],
  ].filter(Boolean);
  const groupItem = (group) => rowItem(group.members[0], groupBadges(group));
  return [
    el("h2.sentence", rule.title),
    pairs(facts),
    section(`${capital(data.nouns[1])} with this reason`, rule.matches,
      paged(rule.groups, groupItem, { first: 20 }),
      !allReasonsListed &&
        el("p.note", "There may be more: this counts only the reasons that the page lists."),
      allReasonsListed && rule.matches === 0 && el("p.note", "None.")),
  ];
}
