// The views, the address that names the one on show, and the keyboard.

const always = () => true;
const aboutLink = () => el("a", { href: "#about" }, "what is left out");
const scoreOf = (row) => Number(row.score.replaceAll(",", ""));
const scoreFloor = Math.min(0, scoreOf(rows.at(-1)));
const scoreShare = (row) => (scoreOf(row) - scoreFloor) / (scoreOf(rows[0]) - scoreFloor);
const varies = (key) => rows.some((row) => row.details.get(key) !== rows[0].details.get(key));
const owners = ["user", "host"].filter(varies);

function rowCell(row) {
  const command = row.details.get("command_line");
  return [
    el("div.name", el("strong.clipped", row.name), groupBadges(row.group),
      el("span.owner.sub.clipped", present(owners.map((key) => row.details.get(key))).join(" · "))),
    command && el("div.sub.clipped.code", command),
    el("div.sub.clipped", row.group.reasons[0]?.text ?? "nothing unusual"),
  ];
}

const firstSeen = (row) => row.details.get("first_seen") ?? "";
const timeColumn = {
  title: "First seen", kind: "time",
  value: firstSeen,
  cell(row) {
    const [date, time] = firstSeen(row).split("T");
    return [el("div.sub.clipped", time?.replace(/\.\d+/, "")), el("div.sub.clipped", date)];
  },
};

const ranking = new ListView(document.getElementById("ranking-view"), {
  columns: [
    { title: "Rank", kind: "rank", value: (row) => row.rank, cell: (row) => whole(row.rank) },
    { title: capital(data.nouns[0]), kind: "main", value: (row) => row.name, cell: rowCell },
    ...(rows.some(firstSeen) ? [timeColumn] : []),
    {
      title: "Score", kind: "number", descending: true,
      value: (row) => -row.rank,
      cell: (row) => [row.score, meter(scoreShare(row))],
    },
  ],
  filters: {
    All: always,
    ...(data.nFlagged < data.nRows && { Flagged: (row) => row.flagged }),
    ...(rows.some((row) => row.attack) && { "Known attacks": (row) => row.attack }),
  },
  find: (terms, test) => groups.flatMap((group) => findMember(group, terms, test) ?? []),
  status(items) {
    const complete = nGrouped === data.nRows && rows.length === data.nRows;
    const all = counted(groups.length, "group");
    const held = nGrouped < data.nRows ? `${whole(nGrouped)} of ` : "";
    const shown = items.length < groups.length
      ? `Found in ${whole(items.length)} of ${all}`
      : `${held}${countedRows(data.nRows)} in ${all}`;
    return [shown, !complete && [" · ", aboutLink()]];
  },
  detail: rowDetail,
  address: rowAddress,
  line: (row) => row.group,
});

const ruleList = new ListView(document.getElementById("rules-view"), {
  columns: [
    {
      title: "Weight", kind: "number", descending: true,
      value: (rule) => rule.weight,
      cell: (rule) => decimal(rule.weight),
    },
    {
      title: "Rule or reason", kind: "main",
      value: (rule) => rule.title,
      cell: (rule) => el("div.clamped", rule.title),
    },
    {
      title: capital(data.nouns[1]), kind: "number", descending: true,
      value: (rule) => rule.matches,
      cell: (rule) => whole(rule.matches),
    },
  ],
  filters: {
    "Given as a reason": (rule) => rule.matches > 0,
    ...(rules.some((rule) => rule.matches === 0) && { All: always }),
  },
  find: (terms, test) => rules.filter((rule) => test(rule) && ruleHas(rule, terms)),
  status: (items) => [
    `${whole(items.length)} of ${counted(rules.length, "rule or reason", "rules and reasons")}`,
    !allReasonsListed && [" · ", aboutLink()],
  ],
  detail: ruleDetail,
  address: ruleAddress,
  line: (rule) => rule,
});

const lists = { ranking, rules: ruleList };
const tabs = [...document.querySelectorAll("nav a")];
let currentList;

function show(address, focus) {
  const [, kind, key] = address.match(/^#(row|rule)-(\d+)$/) ?? [];
  const item = kind === "row" ? rowAt.get(Number(key)) : rules[key];
  const wanted = { row: "#ranking", rule: "#rules" }[kind] ?? address;
  const named = tabs.find((tab) => tab.hash === wanted) ?? tabs[0];
  for (const tab of tabs) {
    tab.setAttribute("aria-current", tab === named ? "page" : "false");
    const view = document.getElementById(`${tab.hash.slice(1)}-view`);
    view.classList.toggle("shown", tab === named);
    view.classList.remove("opened");
  }
  currentList = lists[named.hash.slice(1)];
  if (item) currentList.open(item, focus);
  else if (focus) named.focus();
}

function remember(address, method) {
  try {
    if (location.hash !== address) history[method](null, "", address);
  } catch {
    // A preview in a sandboxed frame has no history, and works without it.
  }
}

function go(address, { focus = true } = {}) {
  remember(address, "pushState");
  show(address, focus);
}

const modified = (event) => event.ctrlKey || event.metaKey || event.altKey;

document.addEventListener("click", (event) => {
  const link = event.target.closest("a");
  if (!link || modified(event)) return;
  event.preventDefault();
  go(link.hash);
});

document.addEventListener("keydown", (event) => {
  if (modified(event) || event.isComposing || event.target.matches("select")) return;
  const tab = !event.target.matches("input") && /^\d$/.test(event.key) && tabs[event.key - 1];
  if (tab) go(tab.hash);
  if (tab || currentList?.press(event)) event.preventDefault();
});

window.addEventListener("hashchange", () => show(location.hash, false));
document.documentElement.classList.add("live");
show(location.hash, false);
