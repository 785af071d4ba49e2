// A searchable, sortable list beside the details of its selected item.

const LINES_AT_ONCE = 100;
const MOVES = {
  ArrowDown: 1, j: 1, ArrowUp: -1, k: -1, PageDown: 10, PageUp: -10, End: Infinity, Home: -Infinity,
};

class ListView {
  /**
   * columns: [{title, kind, cell(item), value(item), descending}]; the first is the initial order.
   * filters: {label: test}. find(terms, test) gives the items, and status(items) describes them.
   * detail(item) renders one, address(item) links to it, and line(item) is what its line stands for.
   */
  constructor(root, options) {
    Object.assign(this, options, { root, items: [], selected: undefined });
    this.search = root.querySelector("input");
    this.filter = root.querySelector("select");
    this.scroller = root.querySelector(".scroller");
    this.pane = root.querySelector(".detail");
    this.body = el("tbody");
    this.heads = this.columns.map((column) =>
      el(`th.${column.kind}`, { scope: "col" }, button(column.title, () => this.sortBy(column))));
    root.querySelector("table").append(el("thead", el("tr", this.heads)), this.body);
    this.filter.append(...Object.keys(this.filters).map((label) => el("option", label)));
    this.filter.hidden = this.filter.length < 2;

    this.search.addEventListener("input", () => this.refresh());
    this.filter.addEventListener("change", () => this.refresh());
    this.body.addEventListener("click", (event) => {
      const line = event.target.closest("tr");
      if (line) go(this.address(this.items[line.sectionRowIndex]), { focus: false });
    });
    this.scroller.addEventListener("scroll", () => {
      const { scrollTop, scrollHeight, clientHeight } = this.scroller;
      if (scrollTop + 2 * clientHeight > scrollHeight) this.extend(this.body.rows.length);
    });
    this.sortBy(this.columns[0]);
  }

  sortBy(column) {
    this.descending = this.column === column ? !this.descending : Boolean(column.descending);
    this.column = column;
    for (const head of this.heads) head.removeAttribute("aria-sort");
    const order = this.descending ? "descending" : "ascending";
    this.heads[this.columns.indexOf(column)].setAttribute("aria-sort", order);
    this.refresh();
  }

  refresh() {
    const { value } = this.column;
    const { compare } = new Intl.Collator("en", { numeric: true });
    const ascending = (a, b) => (typeof a === "number" ? a - b : compare(a, b));
    this.items = this.find(searchTerms(this.search.value), this.filters[this.filter.value]);
    this.items.sort((a, b) => (this.descending ? -1 : 1) * ascending(value(a), value(b)));
    this.root.querySelector(".status").replaceChildren(...present([this.status(this.items)]));
    this.body.replaceChildren();
    this.scroller.scrollTop = 0;
    this.extend(0);
    this.select(this.items[0]);
  }

  /** Draw the lines up to an index, and some beyond. */
  extend(index) {
    const lines = this.items.slice(this.body.rows.length, index + LINES_AT_ONCE).map((item) =>
      el("tr", { tabindex: -1, "aria-selected": false },
        this.columns.map((column) => el(`td.${column.kind}`, column.cell(item)))));
    this.body.append(...lines);
  }

  /** Show an item's details, and mark its line if the list has one. */
  select(item) {
    this.selected = item;
    this.index = item ? this.items.findIndex((other) => this.line(other) === this.line(item)) : -1;
    this.extend(this.index);
    this.current?.setAttribute("aria-selected", false);
    this.current?.setAttribute("tabindex", -1);
    this.current = this.body.rows[Math.max(0, this.index)];
    this.current?.setAttribute("aria-selected", this.index >= 0);
    this.current?.setAttribute("tabindex", 0);
    const back = el("p.back", button("← Back to the list", () => this.close()));
    const content = item ? this.detail(item) : el("p.note", "Nothing to show.");
    this.pane.replaceChildren(back, ...present([content]));
    this.pane.scrollTop = 0;
  }

  /** On a narrow screen the details take the place of the list, and so must take the focus. */
  open(item, focus) {
    this.select(item);
    this.root.classList.add("opened");
    if (this.current && this.index >= 0) {
      const { offsetTop } = this.current;
      const { scrollTop, clientHeight } = this.scroller;
      if (offsetTop < scrollTop || offsetTop > scrollTop + clientHeight) {
        this.scroller.scrollTop = offsetTop - clientHeight / 3;
      }
    }
    const alone = !this.scroller.offsetParent;
    if (focus || alone) this.pane.focus({ preventScroll: true });
    if (alone) this.pane.scrollIntoView();
  }

  close() {
    this.root.classList.remove("opened");
    (this.current ?? this.search).focus();
  }

  move(step) {
    if (!this.items.length) return;
    this.select(this.items[Math.min(this.items.length - 1, Math.max(0, this.index + step))]);
    remember(this.address(this.selected), "replaceState");
    this.close();
  }

  /** Act on a key, and say whether it meant anything here. */
  press({ key, target }) {
    const onLine = this.body.contains(target);
    if (target === this.search) {
      if (key === "Escape" && this.search.value) {
        this.search.value = "";
        this.refresh();
      } else if (["Escape", "Enter", "ArrowDown"].includes(key)) this.close();
      else return false;
    } else if (key === "/") {
      this.root.classList.remove("opened");
      this.search.focus();
      this.search.select();
    } else if (key === "Escape") this.close();
    else if (key === "Enter" && onLine) go(this.address(this.items[target.sectionRowIndex]));
    else if (key in MOVES && (onLine || key.length === 1)) this.move(MOVES[key]);
    else if (key.startsWith("Arrow") && key in MOVES && target === document.body) this.move(0);
    else return false;
    return true;
  }
}
