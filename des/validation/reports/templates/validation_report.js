"use strict";
const PAGE = 100;
// A finding is its row number, then its indexes into `texts`.
const AT = { row: 0, severity: 1, rule: 2, place: 3, column: 4, field: 5, value: 6, message: 7, fix: 8 };
const FILTERS = ["severity", "rule", "place", "field"];
const byId = (id) => document.getElementById(id);
const { texts, findings } = JSON.parse(byId("data").textContent);
const folded = texts.map((text) => text.toLowerCase());
// Only whole counts are formatted here. Every other number arrives as text, already rounded.
const formatCount = (count) => count.toLocaleString("en-US");
let matches = findings;
let start = 0;

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  made.className = className;
  made.append(...children); // strings become text, never markup
  return made;
}

function offerChoices(name) {
  const counts = new Map();
  for (const finding of findings) {
    const text = texts[finding[AT[name]]];
    if (text) counts.set(text, (counts.get(text) || 0) + 1);
  }
  const choices = name === "severity" ? [...counts.keys()] : [...counts.keys()].sort();
  for (const text of choices) byId(name).add(new Option(`${text} (${formatCount(counts.get(text))})`, text));
}

function tableRow(finding) {
  const text = (name) => texts[finding[AT[name]]];
  const row = finding[AT.row];
  const cell = element("td", "", element("span", "nowrap", row ? (text("column") || "row ") + row : ""));
  if (byId("place").length > 2) cell.append(element("div", "muted", text("place")));
  const value = element("td", "value", text("value").length > 200 ? text("value").slice(0, 200) + "…" : text("value"));
  value.title = text("value");
  const rule = element("a", "nowrap", text("rule"));
  rule.href = "#rule-" + text("rule");
  const tone = text("severity") === "note" ? "info" : text("severity");
  return element(
    "tr", "",
    element("td", "", element("span", "badge " + tone, text("severity"))),
    cell,
    element("td", "", text("field")),
    value,
    element("td", "", text("message"), element("span", "remedy", text("fix"))),
    element("td", "", rule),
  );
}

function show(from) {
  start = from;
  const page = matches.slice(start, start + PAGE);
  byId("list").tBodies[0].replaceChildren(...page.map(tableRow));
  byId("shown").textContent = page.length
    ? `${formatCount(start + 1)} to ${formatCount(start + page.length)} of ${formatCount(matches.length)}`
    : "No findings match.";
  byId("previous").disabled = start === 0;
  byId("next").disabled = start + PAGE >= matches.length;
}

function searchTest(words) {
  if (!words) return () => true;
  const has = folded.map((text) => text.includes(words));
  const inWords = (finding) => finding.some((index, at) => at !== AT.row && has[index]);
  const [, column, row] = /^([a-z]{0,3})(\d+)$/.exec(words) || [];
  const atCell = (finding) =>
    finding[AT.row] === Number(row) && (!column || folded[finding[AT.column]] === column);
  // "12" means row 12 if that row has findings, and otherwise is searched for as text.
  return row && findings.some(atCell) ? atCell : inWords;
}

function filter() {
  const chosen = FILTERS.filter((name) => byId(name).value).map((name) => [AT[name], texts.indexOf(byId(name).value)]);
  const found = searchTest(byId("search").value.trim().toLowerCase());
  matches = findings.filter((finding) => chosen.every(([at, index]) => finding[at] === index) && found(finding));
  show(0);
}

function choose(values) {
  for (const name of [...FILTERS, "search"]) byId(name).value = values[name] || "";
  filter();
}

FILTERS.forEach(offerChoices);
byId("filters").addEventListener("input", filter);
byId("clear").addEventListener("click", () => choose({}));
byId("previous").addEventListener("click", () => show(start - PAGE));
byId("next").addEventListener("click", () => show(start + PAGE));
for (const button of document.querySelectorAll("#causes button")) {
  button.addEventListener("click", () => {
    choose(button.dataset);
    byId("findings").scrollIntoView();
  });
}
filter();
