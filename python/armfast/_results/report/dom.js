// Elements and words. Data reaches the page only through `el`, as text nodes.

/** `el("td.number", {title}, ...children)`. The attributes are optional; false is skipped. */
function el(selector, ...children) {
  const [name, ...classes] = selector.split(".");
  const node = document.createElement(name);
  if (classes.length) node.classList.add(...classes);
  if (children[0]?.constructor === Object) {
    for (const [key, value] of Object.entries(children.shift())) node.setAttribute(key, value);
  }
  node.append(...present(children));
  return node;
}

const present = (children) => children.flat(Infinity).filter((child) => child);

function button(label, action) {
  const node = el("button", { type: "button" }, label);
  node.addEventListener("click", action);
  return node;
}

/** A bar that fills a share of its track. It repeats a number that stands beside it. */
function meter(share) {
  const fill = el("span");
  fill.style.width = `${100 * Math.min(1, Math.max(0, share || 0))}%`;
  return el("span.meter", { "aria-hidden": "true" }, fill);
}

/** The first few items, with a button for more. `total` counts those that the page lacks too. */
function paged(items, render, { first = 8, total = items.length } = {}) {
  const list = el("ul.items");
  const more = button("", () => {
    const next = list.children.length;
    extend(100);
    list.children[next].tabIndex = -1;
    list.children[next].focus();
  });
  const lacking = el("p.note", `${whole(total - items.length)} more left out of this page.`);
  function extend(count) {
    const start = list.children.length;
    list.append(...items.slice(start, start + count).map(render));
    const left = items.length - list.children.length;
    more.textContent = `Show ${whole(Math.min(left, 100))} more`;
    more.hidden = left === 0;
    lacking.hidden = left > 0 || total === items.length;
  }
  extend(items.length > first + 2 ? first : items.length);
  return [list, more, lacking];
}

const whole = (number) => number.toLocaleString("en-US");
const counted = (number, one, many = `${one}s`) => `${whole(number)} ${number === 1 ? one : many}`;
const countedRows = (number) => counted(number, ...data.nouns);
const capital = (text) => text[0].toUpperCase() + text.slice(1);

function decimal(number) {
  if (number !== 0 && Math.abs(number) < 0.01) {
    return number.toExponential(2).replace(/-(\d)$/, "-0$1");
  }
  return number.toLocaleString("en-US", { minimumFractionDigits: 3, maximumFractionDigits: 3 });
}

/** A share that reads 0% or 100% only when it is. */
function percent(share) {
  const text = Number((100 * share).toPrecision(share < 0.1 ? 2 : 3));
  return text === 100 && share < 1 ? "over 99.9%" : `${text}%`;
}

const oneIn = (share) =>
  share > 0.1 ? `${percent(share)} of ${data.nouns[1]}` : `1 in ${whole(Math.round(1 / share))}`;
